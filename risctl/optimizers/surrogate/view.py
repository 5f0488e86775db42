"""A search as the surrogate sees it: in units near 1, and with costs that it can average."""

import numpy as np

from risctl.oracle import Floats, Reading, Values
from risctl.search.costs import ContrastCost, GainCost
from risctl.search.search import Search
from risctl.search.view import SearchView

_MOST_POINTS = 256  # a limit on the computing
_LARGEST_COST = 1e100  # stands for infinity, with which a user's function may rule a reading out


class ScaledView(SearchView):
    """`sample` holds some readings, which set the units."""

    def __init__(self, search: Search, sample: Reading) -> None:
        super().__init__(search, sample.shape[1], _MOST_POINTS)
        #: The power that noise adds to a reading, which bounds the contrast worth pursuing.
        self.noise_floor = 0.0
        self._unit = float(np.abs(super().values(sample)).max()) or 1.0
        self._cost_unit = 1.0
        typical = float(np.median(np.abs(self.costs(self.values(sample)))))
        if 0 < typical < _LARGEST_COST / 2:
            self._cost_unit = typical

    @property
    def seeks_mean_gain(self) -> bool:
        """True if the objective is the gain, in the mean over all modelled points."""
        objective = self.objective
        if not isinstance(objective, GainCost) or objective.sign > 0:
            return False
        return len(self.places) == 1 or objective.aggregate == "mean"

    def values(self, readings: Reading) -> Values:
        """Rounded far below any noise, so that the last bits of a reading cannot break a tie."""
        return np.ascontiguousarray(np.round(super().values(readings) / self._unit, 11))

    def costs(self, values: Values) -> Floats:
        if self.noise_floor and isinstance(self.objective, ContrastCost):
            # Or any null that looks perfect would outweigh all the gain of the pass band.
            values = np.sqrt(np.abs(values) ** 2 + self.noise_floor)
        costs = super().costs(values * self._unit) / self._cost_unit
        return np.maximum(np.minimum(costs, _LARGEST_COST), -_LARGEST_COST)
