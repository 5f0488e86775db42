"""Tabu search on a model, scoring all flips at once. It sets the best known gain."""

import math
from collections.abc import Callable
from typing import Literal, Self

import numpy as np
from pydantic import Field

from risctl.optimizers.on_model import model_objective, start_on_model
from risctl.oracle import Floats, Reading
from risctl.patterns import Pattern
from risctl.physics.neighbourhood import Neighbourhood
from risctl.search.costs import GainCost
from risctl.search.optimizer import Init, Optimizer, start
from risctl.search.search import Search

_SAME_COST = 1e-10  # relative: a pattern met again must not count as better through rounding
_DRAWN_AT_ONCE = 256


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
        walker = _Walker(search, start_on_model(search, self.init))
        left = self.moves or _default_moves(search.elements)
        while left := left - walker.walk(left, self.tenure, self.patience):
            walker.here.move_to(start(search, "random"))
        return walker.best

    def needs_model(self) -> bool:
        return True

    def sized(self, switches: int, budget: int | None) -> Self:
        return self.model_copy(update={"moves": self.moves or _default_moves(switches)})


def _default_moves(switches: int) -> int:
    return min(max(50 * switches, 1000), 20_000)


class _Walker:
    def __init__(self, search: Search, pattern: Pattern) -> None:
        self._search, self._rank = search, _ranking(search)
        self.here = Neighbourhood(search.models, search.grouping, pattern, search.checkpoint)
        self.best, self._best_cost = pattern, math.inf

    def walk(self, moves: int, tenure: int, patience: int) -> int:
        """Go on from `here` until progress ends or `moves` are made, and return how many were."""
        search, here = self._search, self.here
        to_beat = self._reached(self._rank(here.reading()[None]).item())
        longest = min(tenure, search.elements - 1)  # so that some flip is always allowed
        barred_until = np.zeros(search.elements, int)
        move = progress = 0
        while move < moves and move - progress < patience:
            if move % _DRAWN_AT_ONCE == 0:
                tenures = search.rng.integers(min(2, longest), longest + 1, _DRAWN_AT_ONCE).tolist()
            costs = self._rank(here.trials())
            search.evaluations += search.elements
            switch = int(costs.argmin())
            better = costs.item(switch) < to_beat  # then even a barred flip is made
            if not better and barred_until.item(switch) > move:
                costs[barred_until > move] = math.inf
                switch = int(costs.argmin())
            here.flip(switch)
            barred_until[switch] = move + 1 + tenures[move % _DRAWN_AT_ONCE]
            move += 1
            if better:
                to_beat, progress = self._reached(costs.item(switch)), move
        return move

    def _reached(self, cost: float) -> float:
        """Note the cost of `here`, and return the cost that would be progress on it."""
        if cost < self._best_cost:
            self._search.recommended = self.best = self.here.pattern.copy()
            self._best_cost = cost
        return cost * (1 - math.copysign(_SAME_COST, cost))


def _ranking(search: Search) -> Callable[[Reading], Floats]:
    """The objective's costs, or cheaper numbers in the same order."""
    objective = model_objective(search)
    if isinstance(objective, GainCost) and len(search.models) == len(search.links) == 1:
        sign = float(objective.sign)
        return lambda readings: np.abs(readings.ravel()) * sign
    return objective.costs
