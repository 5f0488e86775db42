"""Tracking in this process, with no service."""

from collections.abc import Callable
from typing import Any

import numpy as np

from risctl import limits
from risctl.errors import InputError
from risctl.oracle import ChannelOracle, Reading, decibels, mean_gain
from risctl.patterns import to_bits
from risctl.search.library import LoggingOracle as Logged
from risctl.search.library import Result
from risctl.search.outline import Outline
from risctl.search.run import open_search, pattern_in_place, stopped
from risctl.search.search import Stop
from risctl.settings import field_error, parse
from risctl.tracking.plan import TrackPlan


def track(
    oracle: ChannelOracle,
    budget: int,
    *,
    objective: str | dict[str, Any] | Callable[[Reading], float] = "max_gain",
    seed: int | None = None,
    groups: object = None,
    frozen: object = None,
    max_dip_db: float | None = None,
    warm_start: Result | None = None,
) -> Result:
    """Keep `oracle` tuned for `budget` readings, and leave it on the last best pattern.

    The result's gain is the first link's mean over all readings, probes included. The other
    arguments are those of `optimize`.
    """
    # Imported here so that start-up does not pay for it.
    from risctl.search.library import as_earlier
    from risctl.tracking.tracker import follow

    if not isinstance(oracle, ChannelOracle):
        raise InputError("oracle: subclass risctl.ChannelOracle, with `elements` and `measure`")
    named = {} if callable(objective) else {"objective": objective}
    given = dict(named, budget=budget, seed=seed, groups=groups, frozen=frozen)
    plan = parse(TrackPlan, given | {"max_dip_db": max_dip_db}).completed(Outline.of(oracle))
    assert plan.seed is not None
    if plan.budget is None or plan.budget > limits.READINGS:
        raise field_error(
            "budget",
            f"the result holds every reading, so use 1 to {limits.READINGS}; go on from it with "
            "warm_start, or run a track job",
        )
    earlier = None if warm_start is None else as_earlier(warm_start, oracle)

    oracle.open()
    oracle.restart_noise(plan.seed)
    logged, cost = Logged(oracle), objective if callable(objective) else None
    search = open_search(plan, logged, pattern_in_place(oracle), cost=cost, earlier=earlier)
    try:
        follow(search, plan.max_dip_db)
    except Stop as stop:
        winner, reason = stopped(search, stop)
    oracle.apply(winner)
    readings = np.frombuffer(logged.reading_bytes, complex).reshape(search.spent, -1)
    gain = mean_gain(np.split(readings, len(oracle.links), axis=1)[0])
    return Result(
        pattern=to_bits(winner),
        gain=gain,
        gain_db=decibels(gain),
        stop_reason=reason,
        seed=plan.seed,
        measurements=search.spent,
        model_evaluations=0,
        patterns=np.frombuffer(logged.pattern_bytes, np.uint8).reshape(-1, oracle.elements),
        readings=readings,
        warnings=[*search.warnings, *search.objective.warnings(readings)],
        findings=search.findings | search.objective.figures(readings),
    )
