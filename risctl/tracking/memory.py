"""A pattern that worked: where a track starts after another job, a resume or a blockage."""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np

from risctl.oracle import Floats, power
from risctl.patterns import Grouping
from risctl.search.search import Earlier
from risctl.tracking.belief import REMEMBERED
from risctl.tracking.state import History, to_states
from risctl.tracking.view import TrackedValues

_SURROUNDINGS = 12  # readings
_FLIPPED = 1 / 16
_LATEST = 16  # the readings that tell the level


class Memory(NamedTuple):
    """The pattern's states, and the readings that led to it."""

    states: Floats
    history: History

    @classmethod
    def of(cls, earlier: Earlier, grouping: Grouping, values: TrackedValues) -> Self:
        """The winner, and the latest readings whose patterns these switches can make."""
        rows = zip(earlier.patterns[-REMEMBERED:], earlier.readings[-REMEMBERED:], strict=True)
        history = [
            (to_states(switches), values.of(reading))
            for pattern, reading in rows
            if np.array_equal(grouping.expand(switches := grouping.reduce(pattern)), pattern)
        ]
        return cls(to_states(grouping.reduce(earlier.winner)), history)

    def level(self, values: TrackedValues) -> Floats:
        """The power of each value in the latest readings, or 0 if there are none."""
        powers = [power(row) for _, row in self.history[-_LATEST:]]
        return np.asarray(np.median(powers, axis=0)) if powers else np.zeros(len(values.places))

    def surroundings(self, rng: np.random.Generator, max_dip_db: float | None) -> Iterator[Floats]:
        """The states with a few random flips, and every third time with none.

        Flipping a share f of a tuned pattern's switches leaves 1 - 2 f of its amplitude.
        """
        share, count = _FLIPPED, len(self.states)
        if max_dip_db is not None:
            share = min(share, (1 - 10 ** (-max_dip_db / 20)) / 2)
        for turn in range(1, _SURROUNDINGS + 1):
            flips = max(int(share * count), 1) if turn % 3 else 0
            yield np.where(rng.permutation(count) < flips, -self.states, self.states)
