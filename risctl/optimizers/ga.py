"""The paper's genetic algorithm: truncation selection, one-point crossover, per-bit mutation."""

import math
from typing import Literal, Self

import numpy as np
from pydantic import Field

from risctl import limits
from risctl.patterns import Pattern, random_patterns
from risctl.search.optimizer import Init, Optimizer, start
from risctl.search.search import Search

_DEFAULT_SIZE = 200


class GeneticAlgorithm(Optimizer):
    """Genetic algorithm: breed the better half of a population, and keep the best ever seen."""

    stop_reason = "completed"

    name: Literal["ga"] = "ga"
    size: int | None = Field(None, ge=2, le=limits.POPULATION)
    """The population, M. By default the budget shared among the generations, or 200."""
    generations: int = Field(10, ge=1, le=100_000)
    """Each generation takes `size` readings."""
    mutation: float = Field(1e-4, ge=0, le=1)
    """The probability that each bit of a child flips."""
    init: Init = "random"
    """One of the first generation: "random", "current", a pattern, or another optimizer."""

    def run(self, search: Search) -> Pattern:
        population = random_patterns(search.rng, self.size or _DEFAULT_SIZE, search.elements)
        if self.init != "random":
            population[0] = start(search, self.init)
        best, best_cost = population[0], math.inf
        for _ in range(self.generations):
            costs = search.costs(population)
            ranking = np.argsort(costs, kind="stable")
            if costs[ranking[0]] < best_cost:
                best, best_cost = population[ranking[0]].copy(), costs[ranking[0]]
            pool = population[ranking[: len(population) // 2]]
            population = self._breed(pool, len(population), search.rng)
        return np.asarray(best)

    def _breed(self, pool: Pattern, count: int, rng: np.random.Generator) -> Pattern:
        elements = pool.shape[1]
        mothers, fathers = pool[rng.integers(len(pool), size=(2, count))]
        cuts = rng.integers(1, max(elements, 2), size=(count, 1))
        children = np.where(np.arange(elements) < cuts, mothers, fathers)
        return np.asarray(children ^ (rng.random(children.shape, np.float32) < self.mutation))

    def sized(self, switches: int, budget: int | None) -> Self:
        share = _DEFAULT_SIZE if budget is None else budget // self.generations
        size = self.size or min(max(share, 2), limits.POPULATION)
        return self.model_copy(update={"size": size})

    def expected_readings(self, switches: int) -> int:
        return (self.size or _DEFAULT_SIZE) * self.generations
