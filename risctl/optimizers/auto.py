"""The default optimizer: learn a model of the channel from the readings, and search that."""

from typing import Literal

import numpy as np

from risctl.optimizers.base import Init, Optimizer, start
from risctl.patterns import Pattern
from risctl.search import Search

_ROUNDS = 16


class Auto(Optimizer):
    """Automatic: learns the channel and its noise from the readings, and needs no tuning."""

    warm_starts = True

    name: Literal["auto"] = "auto"
    init: Init = "random"

    def run(self, search: Search) -> Pattern:
        best = start(search, self.init)
        budget = (search.budget or self.default_budget(search.elements)) - search.spent
        rows, readings = [], []
        for step, turns in enumerate(np.array_split(range(budget), min(_ROUNDS, max(budget, 1)))):
            flips = search.rng.random((len(turns), len(best))) < 0.5 * 0.87**step
            readings.append(search.measure_many(best ^ flips))
            rows.append(np.c_[2.0 * (best ^ flips) - 1, np.ones(len(turns))])
            x, y = np.concatenate(rows), np.concatenate(readings)
            weights = np.linalg.solve(x.T @ x + 5 * np.eye(x.shape[1]), x.T @ y)
            best = best.copy()
            for _ in best:
                terms = (2.0 * best - 1)[:, None] * weights[:-1]
                here = weights[-1] + terms.sum(axis=0)
                costs = search.objective.costs(here - 2 * terms)
                if costs.min() >= search.objective.cost(here):
                    break
                best[costs.argmin()] ^= 1
            search.recommended = best
        return best

    def default_budget(self, switches: int) -> int:
        return max(5 * switches, 50)
