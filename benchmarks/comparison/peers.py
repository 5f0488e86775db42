"""Methods from outside risctl, wrapped as optimizers so that they meet the same conditions."""

from typing import Literal

import numpy as np

from risctl.patterns import Pattern, random_patterns
from risctl.search.optimizer import Optimizer
from risctl.search.search import Search


class ConditionalSampleMean(Optimizer):
    """Read random patterns, then give each element the state with the better mean."""

    name: Literal["csm"] = "csm"

    def run(self, search: Search) -> Pattern:
        patterns = random_patterns(search.rng, search.budget, search.elements)
        costs = search.costs(patterns)
        return ((costs - costs.mean()) @ patterns < 0).astype(np.uint8)


class Nevergrad(Optimizer):
    """Nevergrad's (1+1) evolution strategy with Lengler's falling mutation rate."""

    name: Literal["nevergrad"] = "nevergrad"

    def run(self, search: Search) -> Pattern:
        import nevergrad as ng

        # Its discrete mutation changes signs. TransitionChoice does the same, far more slowly.
        space = ng.p.Array(shape=(search.elements,))
        space.random_state.seed(search.rng.integers(2**31))
        optimizer = ng.optimizers.DiscreteLenglerOnePlusOne(space, budget=search.budget)
        found = optimizer.minimize(lambda x: search.cost((x > 0).astype(np.uint8)))
        return (found.value > 0).astype(np.uint8)


class Pymoo(Optimizer):
    """pymoo's genetic algorithm, with uniform crossover and bit-flip mutation."""

    name: Literal["pymoo"] = "pymoo"
    size: int = 15

    def run(self, search: Search) -> Pattern:
        from pymoo.algorithms.soo.nonconvex.ga import GA
        from pymoo.core.problem import Problem
        from pymoo.operators.crossover.ux import UniformCrossover
        from pymoo.operators.mutation.bitflip import BitflipMutation
        from pymoo.operators.sampling.rnd import BinaryRandomSampling
        from pymoo.optimize import minimize

        class Surface(Problem):
            def _evaluate(self, x, out, *args, **kwargs):
                out["F"] = search.costs(x.astype(np.uint8))

        found = minimize(
            Surface(n_var=search.elements, n_obj=1, xl=0, xu=1, vtype=bool),
            GA(
                pop_size=self.size,
                sampling=BinaryRandomSampling(),
                crossover=UniformCrossover(),
                mutation=BitflipMutation(),
            ),
            ("n_eval", search.budget),
            seed=int(search.rng.integers(2**31)),
        )
        return found.X.astype(np.uint8)
