"""Binary coordinate descent: Algorithm 1 of the paper."""

from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from risctl import limits
from risctl.optimizers.on_model import Cost, ModelName, model_cost, start_on_model
from risctl.patterns import Pattern
from risctl.search.optimizer import Init, Optimizer, start
from risctl.search.search import Search
from risctl.settings import field_error

_USUAL_PASSES = 5


def descend(search: Search, cost: Cost, current: Pattern, remeasure: int = 0) -> Pattern:
    """Algorithm 1. Its k is `rejected`, and its j is `element`, here counted from 0."""
    search.recommended = current
    current_cost = cost(current)
    rejected = trials = 0
    while rejected < search.elements:
        if remeasure and trials and trials % remeasure == 0:  # not in the paper
            current_cost = cost(current)
        element = trials % search.elements
        trials += 1
        trial = current.copy()
        trial[element] = not trial[element]
        trial_cost = cost(trial)
        if trial_cost < current_cost:
            current, current_cost, rejected = trial, trial_cost, 0
            search.recommended = current
        else:
            rejected += 1
    return current


class CoordinateDescent(Optimizer):
    """Coordinate descent: flip each element in turn, and keep the flips that help."""

    name: Literal["cd"] = "cd"
    init: Init = "random"
    model: ModelName | None = None
    """Search the full model (mnt) or the one without coupling (casc). By default, take readings."""
    repeats: int = Field(1, ge=1, le=1000)
    """Against noise: average this many readings of each pattern."""
    remeasure: int = Field(0, ge=0, le=limits.READINGS)
    """Against noise and drift: read the incumbent afresh after this many trials. 0 never does."""

    @model_validator(mode="after")
    def _a_model_has_no_noise(self) -> Self:
        if self.model and (self.repeats > 1 or self.remeasure):
            raise field_error("model", "takes no readings; leave out repeats and remeasure")
        return self

    def run(self, search: Search) -> Pattern:
        if self.model:
            first = start_on_model(search, self.init)
            return descend(search, model_cost(search, self.model), first)

        def averaged(pattern: Pattern) -> float:
            readings = [search.measure(pattern) for _ in range(self.repeats)]
            return search.objective.cost(np.mean(readings, axis=0))

        cost = averaged if self.repeats > 1 else search.cost
        return descend(search, cost, start(search, self.init), self.remeasure)

    def needs_model(self) -> bool:
        return self.model is not None

    def default_budget(self, switches: int) -> int | None:
        # Against a fresh incumbent, noise lets some flip win in every pass, so CD may never end.
        if not self.remeasure:
            return None
        first = self.init.expected_readings(switches) if isinstance(self.init, Optimizer) else 0
        return min((first or 0) + 2 * self.expected_readings(switches), limits.READINGS)

    def sized(self, switches: int, budget: int | None) -> Self:
        if self.remeasure and budget is None:
            raise field_error("remeasure", "needs a budget, which an `init` has not; leave it out")
        return self

    def expected_readings(self, switches: int) -> int:
        trials = 0 if self.model else _USUAL_PASSES * switches
        return self.repeats * (trials + (trials // self.remeasure if self.remeasure else 0))
