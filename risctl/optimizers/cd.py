"""Binary coordinate descent: Algorithm 1 of the paper."""

from typing import Literal

from risctl.optimizers.base import Init, Optimizer, start
from risctl.patterns import Pattern
from risctl.search import Search


class CoordinateDescent(Optimizer):
    """Coordinate descent: flip each element in turn, and keep the flips that help."""

    name: Literal["cd"] = "cd"
    init: Init = "random"

    def run(self, search: Search) -> Pattern:
        current = start(search, self.init)
        current_cost = search.cost(current)
        rejected, element = 0, -1
        while rejected < search.elements:
            element = (element + 1) % search.elements
            trial = current.copy()
            trial[element] ^= 1
            trial_cost = search.cost(trial)
            if trial_cost < current_cost:
                current, current_cost, rejected = trial, trial_cost, 0
            else:
                rejected += 1
        return current

    def expected_readings(self, switches: int) -> int:
        return 5 * switches
