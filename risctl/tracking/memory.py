"""A pattern that worked: where a track starts after another job, a resume or a blockage."""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np

from risctl.oracle import Floats, power
from risctl.search.search import Earlier
from risctl.search.view import to_signs, within_groups
from risctl.tracking.plan import REMEMBERED
from risctl.tracking.state import History
from risctl.tracking.view import TrackedView


class Memory(NamedTuple):
    """The pattern's signs, and the readings that led to it."""

    signs: Floats
    history: History

    @classmethod
    def of(cls, earlier: Earlier, view: TrackedView) -> Self:
        """The winner, and the latest readings whose patterns the present switches can make."""
        patterns, readings = within_groups(view.search, earlier, REMEMBERED)
        values = view.values(readings) if len(readings) else readings
        history = list(zip(to_signs(patterns), values, strict=True))
        return cls(to_signs(view.search.grouping.reduce(earlier.winner)), history)

    def level(self, view: TrackedView) -> Floats:
        """The power of each value in the latest readings, or 0 if there are none."""
        powers = [power(row) for _, row in self.history[-16:]]
        return np.asarray(np.median(powers, axis=0)) if powers else np.zeros(len(view.places))

    def surroundings(self, rng: np.random.Generator, max_dip_db: float | None) -> Iterator[Floats]:
        """A dozen patterns: this one with a few random flips, and every third time with none.

        Flipping a share f of a tuned pattern's switches leaves 1 - 2 f of its amplitude, so a
        sixteenth costs 1.2 dB.
        """
        count = len(self.signs)
        share = 1 / 16
        if max_dip_db is not None:
            share = min(share, (1 - 10 ** (-max_dip_db / 20)) / 2)
        for turn in range(1, 13):
            flips = max(int(share * count), 1) if turn % 3 else 0
            yield np.where(rng.permutation(count) < flips, -self.signs, self.signs)
