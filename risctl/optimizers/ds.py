"""Dictionary search: the best of M random patterns."""

import math
from typing import Literal, Self

from pydantic import Field

from risctl import limits
from risctl.patterns import Pattern, random_patterns
from risctl.search.optimizer import Init, Optimizer, start
from risctl.search.search import Search

_DEFAULT_SIZE = 200
_DRAWN_AT_ONCE = 256  # so that memory does not grow with the dictionary


class DictionarySearch(Optimizer):
    """Dictionary search: measure random patterns and keep the best."""

    stop_reason = "completed"

    name: Literal["ds"] = "ds"
    size: int | None = Field(None, ge=0, le=limits.READINGS)
    """The number of patterns, M. By default the budget, or 200. 0 picks one unmeasured."""
    init: Init = "random"
    """The dictionary's first pattern: "random", "current", a pattern, or another optimizer."""

    def run(self, search: Search) -> Pattern:
        if not self.size:
            return start(search, self.init)
        best_cost = math.inf
        for done in range(0, self.size, _DRAWN_AT_ONCE):
            count = min(_DRAWN_AT_ONCE, self.size - done)
            patterns = random_patterns(search.rng, count, search.elements)
            if not done and self.init != "random":
                patterns[0] = start(search, self.init)
            costs = search.costs(patterns)
            if not done or costs.min() < best_cost:
                best: Pattern = patterns[costs.argmin()]
                best_cost = costs.min()
        return best

    def sized(self, switches: int, budget: int | None) -> Self:
        if self.size is not None:
            return self
        return self.model_copy(update={"size": budget or _DEFAULT_SIZE})

    def expected_readings(self, switches: int) -> int | None:
        return self.size
