"""A search as the tracker sees it: the few values that it models, and what is wanted of each."""

import numpy as np

from risctl.oracle import Flags, Floats, Reading, Values
from risctl.search.search import Search
from risctl.search.view import SearchView


class TrackedView(SearchView):
    """`sample` is one of the oracle's readings."""

    def __init__(self, search: Search, sample: Reading) -> None:
        # Each value has its own filter, which costs more on a large surface.
        most = 3 if search.elements > 128 else 6
        super().__init__(search, len(sample), most)
        points = max(len(sample) // len(search.links), 1)
        stand_ins = self.places
        if len(stand_ins) > max(most + 1, 2 * len(search.links)):
            # A user's function takes whole readings, so a value stands in for its neighbours.
            step = -(-points // max(most // len(search.links), 1))
            link, point = np.divmod(stand_ins, points)
            stand_ins = link * points + np.minimum(point // step * step + step // 2, points - 1)
        self.places, self._order = np.unique(stand_ins, return_inverse=True)
        #: The link of each value.
        self.links = self.places // points
        #: Whether the objective is after each value's gain, and whether it ignores phases too.
        self.wanted, self.gain_only = self._tell_apart(float(np.abs(sample).max()) or 1.0)

    def costs(self, values: Values) -> Floats:
        return super().costs(values[..., self._order])

    def cost_of_dip(self, values: Values, dip_db: float) -> float:
        """The cost if the wanted values fell by this much, or if the others rose by it.

        Unlike a factor on the cost, this holds in whatever unit a user's function counts.
        """
        factor = 10 ** (dip_db / 20)
        fallen = np.where(self.wanted, values / factor, values)
        risen = np.where(self.wanted, values, values * factor)
        return float(self.costs(np.array([fallen, risen])).max())

    def _tell_apart(self, level: float) -> tuple[Flags, Flags]:
        """Try the objective on values of this size: halved, one by one and together, and turned."""
        count = len(self.places)
        cost, all_halved = self.costs(level * np.outer([1, 0.5], np.ones(count)))
        halved = self.costs(level * (1 - np.eye(count) / 2))
        margin = 1e-9 * abs(cost) if np.isfinite(cost) else 0
        wanted = (halved > cost + margin) | ((all_halved > cost + margin) & (halved >= cost))
        turned = self.costs(level * np.exp(1j * np.arange(1, count + 1) ** 2))
        return wanted, wanted & np.isclose(turned, cost, rtol=1e-9, atol=0)
