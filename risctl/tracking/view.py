"""A search as the tracker sees it: states of ±1, and the few values that it models."""

import numpy as np
import numpy.typing as npt

from risctl.oracle import Floats, Reading
from risctl.search.search import Search, refuse_reading

Flags = npt.NDArray[np.bool_]

# Each value has its own filter, which costs more on a large surface. Every link gets at least one.
_MOST_VALUES, _MOST_IF_LARGE, _LARGE = 6, 3, 128


class TrackedValues:
    """`sample` is one of the oracle's readings."""

    def __init__(self, search: Search, sample: Reading) -> None:
        self.magnitude_only, width = search.magnitude_only, len(sample)
        most = _MOST_IF_LARGE if search.elements > _LARGE else _MOST_VALUES
        needed, self._objective = search.objective.thinned(width, most)
        points = max(width // len(search.links), 1)
        stand_ins = np.array(needed)
        if len(needed) > max(most + 1, 2 * len(search.links)):
            # A user's function takes whole readings, so a value stands in for its neighbours.
            step = -(-points // max(most // len(search.links), 1))
            link, point = np.divmod(stand_ins, points)
            stand_ins = link * points + np.minimum(point // step * step + step // 2, points - 1)
        #: Where a reading holds each value.
        self.places, self._order = np.unique(stand_ins, return_inverse=True)
        #: The link of each value.
        self.links = self.places // points
        #: Whether the objective is after each value's gain, and whether it ignores phases too.
        self.wanted, self.gain_only = self._tell_apart(float(np.abs(sample).max()) or 1.0)

    def of(self, readings: Reading) -> Reading:
        values = readings[..., self.places]
        if not np.isfinite(values).all():
            refuse_reading()
        return values

    def costs(self, values: Reading | Floats) -> Floats:
        values = np.abs(values) if self.magnitude_only else values
        return self._objective.costs(np.asarray(values[..., self._order], complex))

    def _tell_apart(self, level: float) -> tuple[Flags, Flags]:
        """Try the objective on values of this size: halved, one by one and together, and turned."""
        count = len(self.places)
        cost, all_halved = self.costs(level * np.outer([1, 0.5], np.ones(count)))
        halved = self.costs(level * (1 - np.eye(count) / 2))
        margin = 1e-9 * abs(cost) if np.isfinite(cost) else 0
        wanted = (halved > cost + margin) | ((all_halved > cost + margin) & (halved >= cost))
        turned = self.costs(level * np.exp(1j * np.arange(1, count + 1) ** 2))
        return wanted, wanted & np.isclose(turned, cost, rtol=1e-9, atol=0)
