"""Telling a lost link from a noisy one, by its level against the level that it used to have."""

from collections import deque

import numpy as np

from risctl.oracle import Flags, Floats, Values, power
from risctl.tracking.view import TrackedView

_MEDIAN_OF = 7  # readings, so that three wild ones in a row change nothing


class LinkLevel:
    """Each method answers for every value, by the mean over the wanted values of its link."""

    def __init__(self, view: TrackedView) -> None:
        self._costs = view.costs
        alike = np.equal.outer(view.links, view.links) & view.wanted
        self._of_link = alike / np.maximum(alike.sum(axis=1, keepdims=True), 1)
        self._latest: deque[Floats] = deque(maxlen=_MEDIAN_OF)
        self.usual = self._level = np.zeros(len(view.links))

    def add(self, values: Values, lost: bool) -> None:
        self._latest.append(power(values))
        self._level = np.sort(self._latest, axis=0)[len(self._latest) // 2]
        # Time constants in readings, all guesses: the usual level rises fast and sinks slowly.
        readings = np.where(self._level > self.usual, 20, 1500 if lost else 200)
        self.usual = self.usual + (self._level - self.usual) / readings

    def restart(self) -> None:
        """Leave the readings so far out of the present level."""
        self._latest.clear()

    def above(self, levels: Floats) -> Flags:
        """Whether the usual level exceeds these."""
        return np.asarray(self._of_link @ (self.usual - levels) > 0)

    def below(self, share: float, reading: Values | None = None) -> Flags:
        """Whether the level, or this reading, is under this share of the usual level.

        A link that the objective gave up for another does not count.
        """
        level = self._level if reading is None else power(reading)
        low = self._of_link @ (level - share * self.usual) < 0
        if low.any():
            now, usual = self._costs(np.sqrt([level, self.usual]))
            low &= now > usual
        return np.asarray(low)

    @property
    def settled(self) -> bool:
        return len(self._latest) == _MEDIAN_OF
