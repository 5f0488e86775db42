"""RR-CD: coordinate descent on an affine model, fitted to random patterns by ridge regression."""

from typing import Literal, Self

import numpy as np
from pydantic import Field

from risctl import limits
from risctl.optimizers.cd import descend
from risctl.optimizers.on_model import predicted_cost, predicted_objective
from risctl.oracle import Reading
from risctl.patterns import Pattern, random_patterns
from risctl.physics.affine import AffineModel, RidgeRegression
from risctl.search.optimizer import Init, Optimizer, start
from risctl.search.search import Search
from risctl.settings import field_error

_MOST_SWITCHES = 4096  # the regression holds a few square matrices of this size
_DRAWN_AT_ONCE = 256


class RidgeDescent(Optimizer):
    """RR-CD: fit an affine model to readings of random patterns, then descend on the fit."""

    stop_reason = "completed"

    name: Literal["rr-cd"] = "rr-cd"
    size: int | None = Field(None, ge=0, le=limits.READINGS)
    """Random patterns to read, M. By default the budget, or 2 per element. 0 picks one unread."""
    ridge: float | None = Field(None, ge=0, le=1e12)
    """The penalty on the squared slopes. By default the one that makes the readings likeliest."""
    init: Init = "random"

    def run(self, search: Search) -> Pattern:
        if not self.size:
            return start(search, self.init)
        first = None
        if self.init != "random":  # before the fit, which takes what is left of the budget
            search.recommended = first = start(search, self.init)
        left = self.size if search.budget is None else search.budget - search.spent
        model = self._fit(search, max(min(self.size, left), 1))

        def magnitude(pattern: Pattern) -> Reading:
            # A fit to |S21| can go below zero, which must not pass for a large gain.
            return np.maximum(model.reading(pattern).real, 0).astype(complex)

        predict = magnitude if search.magnitude_only else model.reading
        cost = predicted_cost(search, predicted_objective(search), predict)
        return descend(search, cost, start(search, "random") if first is None else first)

    def _fit(self, search: Search, size: int) -> AffineModel:
        def read(done: int) -> tuple[Pattern, Reading]:
            count = min(_DRAWN_AT_ONCE, size - done)
            patterns = random_patterns(search.rng, count, search.elements)
            return patterns, search.measure_many(patterns)

        regression = RidgeRegression(*read(0))
        for done in range(_DRAWN_AT_ONCE, size, _DRAWN_AT_ONCE):
            regression.add(*read(done))
        return regression.fit(self.ridge)

    def sized(self, switches: int, budget: int | None) -> Self:
        if switches > _MOST_SWITCHES:
            raise field_error(
                "name", f"'rr-cd' fits up to {_MOST_SWITCHES} elements; use `groups` or `frozen`"
            )
        if self.size is not None:
            return self
        return self.model_copy(update={"size": budget or 2 * switches})

    def expected_readings(self, switches: int) -> int:
        return 2 * switches if self.size is None else self.size
