"""Tabu search on a model, scoring all flips at once. It sets the best known gain."""

import math
from collections.abc import Callable
from typing import Literal, Self

import numpy as np
from pydantic import Field

from risctl.neighbourhood import Neighbourhood
from risctl.objectives import GainCost
from risctl.optimizers.base import Init, Optimizer, start
from risctl.oracle import Floats, Reading
from risctl.patterns import Pattern, random_patterns
from risctl.search import Search

_SAME_COST = 1e-10  # relative: a pattern met again must not count as better through rounding
_DRAWN_AT_ONCE = 16


class TabuSearch(Optimizer):
    """Tabu search on the model: always make the best flip that was not made recently."""

    stop_reason = "completed"

    name: Literal["tabu"] = "tabu"
    moves: int | None = Field(None, ge=1, le=10_000_000)
    """Flips to make in all. By default 50 for each element or group, from 1000 to 20,000."""
    tenure: int = Field(10, ge=1, le=10_000)
    """A flip may not be undone for a random number of moves, up to this many."""
    patience: int = Field(100, ge=1, le=10_000_000)
    """Start again from a random pattern after this many moves without progress."""
    init: Init = "random"

    def run(self, search: Search) -> Pattern:
        pattern = best = start(search, self.init)
        left, best_cost = self.moves or _default_moves(search.elements), math.inf
        while left:
            walk = _Walk(search, pattern, best_cost)
            left -= walk.run(left, self.tenure, self.patience)
            if walk.best_cost < best_cost:
                best, best_cost = walk.best, walk.best_cost
            pattern = random_patterns(search.rng, 1, search.elements).ravel()
        return best

    def needs_model(self) -> bool:
        return True

    def sized(self, switches: int, budget: int | None) -> Self:
        return self.model_copy(update={"moves": self.moves or _default_moves(switches)})


def _default_moves(switches: int) -> int:
    return min(max(50 * switches, 1000), 20_000)


class _Walk:
    """The search from one start. `record` is the lowest cost of the walks before it."""

    def __init__(self, search: Search, pattern: Pattern, record: float) -> None:
        self._search, self._record, self._rank = search, record, _ranking(search)
        self._here = Neighbourhood(search.models, search.grouping, pattern)
        self._keep(self._rank(self._here.reading()[None]).item())

    def run(self, moves: int, tenure: int, patience: int) -> int:
        """Walk until progress ends or `moves` are made, and return how many were."""
        search, here = self._search, self._here
        longest = min(tenure, search.elements - 1)  # so that some flip is always allowed
        barred_until = np.zeros(search.elements, int)
        move = progress = 0
        while move < moves and move - progress < patience:
            if move % _DRAWN_AT_ONCE == 0:
                search.checkpoint()
                tenures = search.rng.integers(min(2, longest), longest + 1, _DRAWN_AT_ONCE).tolist()
            costs = self._rank(here.trials())
            search.evaluations += search.elements
            switch = int(costs.argmin())
            cost = costs.item(switch)
            better = cost < self._to_beat
            if not better and barred_until.item(switch) > move:
                costs[barred_until > move] = math.inf
                switch = int(costs.argmin())
            here.flip(switch)
            barred_until[switch] = move + 1 + tenures[move % _DRAWN_AT_ONCE]
            move += 1
            if better:
                self._keep(cost)
                progress = move
        return move

    def _keep(self, cost: float) -> None:
        self.best, self.best_cost = self._here.pattern.copy(), cost
        self._to_beat = cost - _SAME_COST * abs(cost) if cost < math.inf else cost
        if cost < self._record:
            self._search.recommended = self.best


def _ranking(search: Search) -> Callable[[Reading], Floats]:
    """The objective's costs, or cheaper numbers in the same order."""
    objective = search.objective
    if isinstance(objective, GainCost) and len(search.models) == 1:
        sign = float(objective.sign)
        return lambda readings: np.abs(readings[:, 0]) * sign
    if search.magnitude_only:
        return lambda readings: objective.costs(np.abs(readings).astype(complex))
    return objective.costs
