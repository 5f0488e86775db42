"""A search as the tracker sees it: states of ±1, and the few values that it models."""

import numpy as np

from risctl.oracle import Floats, Reading
from risctl.search.search import Search, refuse_reading

_MOST_VALUES = 6  # each has its own filter; there is always one for every link that matters


class TrackedValues:
    """`width` is the length of the oracle's readings."""

    def __init__(self, search: Search, width: int) -> None:
        self._magnitude_only = search.magnitude_only
        needed, self._objective = search.objective.thinned(width, _MOST_VALUES)
        points = max(width // len(search.links), 1)
        stand_ins = np.array(needed)
        if len(needed) > max(_MOST_VALUES, 2 * len(search.links)):
            # A user's function takes whole readings, so a value stands in for its neighbours.
            step = -(-points // max(_MOST_VALUES // len(search.links), 1))
            link, point = np.divmod(stand_ins, points)
            stand_ins = link * points + np.minimum(point // step * step + step // 2, points - 1)
        #: Where a reading holds each value.
        self.places, self._order = np.unique(stand_ins, return_inverse=True)
        #: The link of each value.
        self.links = self.places // points

    def of(self, readings: Reading) -> Reading:
        values = readings[..., self.places]
        if not np.isfinite(values).all():
            refuse_reading()
        return values

    def costs(self, values: Reading | Floats) -> Floats:
        values = np.abs(values) if self._magnitude_only else values
        return self._objective.costs(np.asarray(values[..., self._order], complex))

    def wanted(self, level: float) -> np.typing.NDArray[np.bool_]:
        """For each value, whether the objective is after its gain, and not a null."""
        count = len(self.places)
        trials = level * np.r_[np.ones((1, count)), np.full((1, count), 0.5), 1 - np.eye(count) / 2]
        cost, *halved = self.costs(trials)
        worse = np.array(halved) > cost + 1e-9 * abs(cost)
        return np.asarray(worse[1:] | (worse[0] & (np.array(halved[1:]) >= cost)))
