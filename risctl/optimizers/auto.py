"""The default optimizer: learn a model of the channel from the readings, and search that."""

from typing import Literal

import numpy as np

from risctl.optimizers.base import Init, Optimizer, start
from risctl.patterns import Pattern
from risctl.search import Search

_ROUNDS = 28
_SMALLEST_ROUND, _LARGEST_ROUND = 4, 192
# What may still be gained, as a share of what is at stake.
_NEGLIGIBLE = 1e-3
_FINISHED = 0.15  # an earlier search that ended above this was cut short
_CALM_ROUNDS = 3


class Auto(Optimizer):
    """Automatic: learns the channel and its noise from the readings, and needs no tuning."""

    warm_starts = True

    name: Literal["auto"] = "auto"
    init: Init = "random"

    def run(self, search: Search) -> Pattern:
        from threadpoolctl import threadpool_limits

        # Threads slow matrices this small down, and their rounding would upset a replay.
        with threadpool_limits(1, "blas"):
            return self._run(search)

    def _run(self, search: Search) -> Pattern:
        # Imported here so that start-up does not pay for SciPy.
        from risctl.surrogate.learner import Learner
        from risctl.surrogate.opening import first_readings, recall
        from risctl.surrogate.planner import Planner
        from risctl.surrogate.view import View, to_patterns, to_states

        if search.earlier and self.init == "random":
            first = search.grouping.reduce(search.earlier.winner)
        else:
            first = start(search, self.init)
        usual_budget = self.default_budget(search.elements)
        budget = search.budget or search.spent + usual_budget
        if search.earlier or self.init != "random":
            search.recommended = first
        if search.spent == budget:
            return first

        patterns, readings = first_readings(search, first, budget - search.spent)
        view = View(search, readings)
        states, values = to_states(patterns), view.values(readings)
        if (values == values[0]).all():
            return first
        typical = float(np.median(view.costs(values)))
        enough = _NEGLIGIBLE
        if learner := recall(search, view):
            before = Planner(learner, view.costs, search.rng, states[0]).plan(1, 1).outlook(typical)
            # Retuning ends once it is as sure as before, unless a large budget asks for more.
            if before < _FINISHED and budget <= usual_budget:
                enough = max(1.2 * before, enough)
            learner.resume(states, values)
        else:
            learner = Learner(states, values, search.checkpoint)

        planner, calm = Planner(learner, view.costs, search.rng, states[0]), 0
        while True:
            left = 0 if calm == _CALM_ROUNDS else budget - search.spent
            found = planner.plan(_round_size(search, budget, left), left)
            search.recommended = to_patterns(found.favourite)
            if not left:
                return search.recommended
            calm = calm + 1 if found.outlook(typical) <= enough else 0
            learner.add(found.to_read, view.read(found.to_read))

    def default_budget(self, switches: int) -> int:
        return max(5 * switches, 100)


def _round_size(search: Search, budget: int, left: int) -> int:
    """Small rounds adapt sooner, and large ones compute less."""
    size = min(budget // _ROUNDS, max(search.elements, search.spent) // 5, left // 2)
    return min(max(size, _SMALLEST_ROUND), _LARGEST_ROUND, left)
