"""Telling a lost link from a noisy one, by its level against the level that it used to have."""

from collections import deque

import numpy as np

from risctl.oracle import Floats, Reading, power
from risctl.tracking.view import Flags, TrackedValues

_MEDIAN_OF = 7
# The share of its distance that the usual level moves in one reading.
_UP, _DOWN, _DOWN_WHILE_LOST = 1 / 20, 1 / 200, 1 / 1500
_FOCUSED = 4  # times the power under random patterns


class Watch:
    """Each method answers for every value, by the mean over the wanted values of its link."""

    def __init__(self, values: TrackedValues) -> None:
        self._costs = values.costs
        alike = np.equal.outer(values.links, values.links) & values.wanted
        self._of_link = alike / np.maximum(alike.sum(axis=1, keepdims=True), 1)
        self._latest: deque[Floats] = deque(maxlen=_MEDIAN_OF)
        self.usual = self._level = np.zeros(len(values.links))

    def add(self, values: Reading, lost: bool) -> None:
        self._latest.append(power(values))
        self._level = np.sort(self._latest, axis=0)[len(self._latest) // 2]
        step = np.where(self._level > self.usual, _UP, _DOWN_WHILE_LOST if lost else _DOWN)
        self.usual = self.usual + step * (self._level - self.usual)

    def restart(self) -> None:
        """Leave the readings so far out of the present level."""
        self._latest.clear()

    def focused(self, surface_powers: Floats, times: float = _FOCUSED) -> Flags:
        """Whether the usual level is one that only a tuned surface gives."""
        return np.asarray(self._of_link @ (self.usual - times * surface_powers) > 0)

    def below(self, share: float, reading: Reading | None = None) -> Flags:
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
