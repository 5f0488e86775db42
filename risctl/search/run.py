"""The one way to run a search, for the library and for jobs alike."""

from collections.abc import Callable, Sequence

import numpy as np

from risctl.oracle import ChannelOracle, Reading
from risctl.patterns import Pattern
from risctl.physics.mnt import MntModel
from risctl.search.groups import make_grouping
from risctl.search.objectives import FunctionCost
from risctl.search.optimizer import Optimizer
from risctl.search.plan import Scope
from risctl.search.search import Earlier, Search, Stop

#: Reasons to stop after which a search still has a winner.
ENDINGS = ("budget", "cancelled", "finished", "duration")


def pattern_in_place(oracle: ChannelOracle) -> Pattern:
    """All zeros on a board that cannot tell, as that is how boards start."""
    return np.zeros(oracle.elements, np.uint8) if oracle.pattern is None else oracle.pattern.copy()


def open_search(
    scope: Scope,
    oracle: ChannelOracle,
    current: Pattern,
    *,
    cost: Callable[[Reading], float] | None = None,
    models: Sequence[MntModel] = (),
    earlier: Earlier | None = None,
    checkpoint: Callable[[], None] = lambda: None,
) -> Search:
    """`current` is the pattern found in place. A `cost` stands in for the scope's objective."""
    return Search(
        oracle,
        FunctionCost(cost) if cost else scope.objective.bind(oracle.frequencies_hz, oracle.links),
        np.random.default_rng(scope.seed),
        make_grouping(oracle.shape, scope.groups, scope.frozen, current),
        current,
        scope.budget,
        models,
        earlier,
        checkpoint,
    )


def run_search(optimizer: Optimizer, search: Search) -> tuple[Pattern, str]:
    """The winner over the whole surface, and why the search ended."""
    try:
        winner = optimizer.run(search)
    except Stop as stop:
        return stopped(search, stop)
    reason = "budget" if search.spent == search.budget else optimizer.stop_reason
    return search.grouping.expand(winner), reason


def stopped(search: Search, stop: Stop) -> tuple[Pattern, str]:
    """What a search returns when it is stopped from outside. A mere pause is raised again."""
    if stop.reason not in ENDINGS:
        raise stop
    best = search.grouping.reduce(search.current) if search.best is None else search.best
    return search.grouping.expand(best), stop.reason
