"""What the optimizers that search a model share: its costs, and their start."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from risctl.oracle import Floats, Reading
from risctl.patterns import Pattern
from risctl.physics.affine import cascaded
from risctl.physics.links import Indices, measured_values
from risctl.physics.model_oracle import ModelOracle
from risctl.search.costs import ContrastCost, GainCost, Objective
from risctl.search.optimizer import Init, start
from risctl.search.search import Search, Stop

Cost = Callable[[Pattern], float]
ModelName = Literal["mnt", "casc"]


@dataclass(frozen=True)
class _OfMagnitude(Objective):
    objective: Objective

    def costs(self, readings: Reading) -> Floats:
        return self.objective.costs(np.abs(readings).astype(complex))


@dataclass(frozen=True, eq=False)
class _OfSomeLinks(Objective):
    objective: Objective
    values: Indices

    def costs(self, readings: Reading) -> Floats:
        return self.objective.costs(readings[..., self.values])


def model_objective(search: Search) -> Objective:
    """The objective for all links of `search.models`, of which the oracle may report fewer."""
    values, objective = measured_values(search.models, search.links), predicted_objective(search)
    return objective if values is None else _OfSomeLinks(objective, values)


def predicted_objective(search: Search) -> Objective:
    """The objective for a predicted reading. It sees no phase if the oracle reports none."""
    if search.magnitude_only and not isinstance(search.objective, GainCost | ContrastCost):
        return _OfMagnitude(search.objective)
    return search.objective


def predicted_cost(
    search: Search, objective: Objective, predict: Callable[[Pattern], Reading]
) -> Cost:
    """The cost of a predicted reading, which counts as an evaluation and not as a reading."""
    cost_of = objective.cost

    def cost(pattern: Pattern) -> float:
        search.checkpoint()
        search.evaluations += 1
        return cost_of(predict(pattern))

    return cost


def model_cost(search: Search, model: ModelName) -> Cost:
    objective = model_objective(search)
    if model == "casc":
        return predicted_cost(search, objective, cascaded(search.models, search.grouping).reading)
    oracle, expand = ModelOracle(search.models), search.grouping.expand
    return predicted_cost(search, objective, lambda pattern: oracle.measure(expand(pattern)))


def start_on_model(search: Search, init: Init) -> Pattern:
    """Like `start`, but a budget that ends within `init` does not end a search that needs none."""
    try:
        pattern = start(search, init)
    except Stop as stop:
        if stop.reason != "budget" or search.best is None:
            raise
        pattern = search.best.copy()
    search.recommended = pattern
    return pattern
