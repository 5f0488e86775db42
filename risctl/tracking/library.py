"""Tracking in this process, with no service."""

from risctl import limits
from risctl.oracle import ChannelOracle
from risctl.search.library import AnyObjective, LocalRun, Result
from risctl.search.run import stopped
from risctl.search.search import Stop
from risctl.settings import field_error
from risctl.tracking.plan import TrackPlan


def track(
    oracle: ChannelOracle,
    budget: int,
    *,
    objective: AnyObjective = "max_gain",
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
    from risctl.tracking.tracker import follow  # here, so that start-up does not pay for it

    run = LocalRun(oracle, objective)
    plan = run.plan(
        TrackPlan, budget=budget, seed=seed, groups=groups, frozen=frozen, max_dip_db=max_dip_db
    )
    if plan.budget is None or plan.budget > limits.READINGS:
        raise field_error(
            "budget",
            f"the result holds every reading, so use 1 to {limits.READINGS}; go on from it with "
            "warm_start, or run a track job",
        )
    search = run.start(plan, warm_start)
    try:
        follow(search, plan.max_dip_db)
    except Stop as stop:
        return run.finish(search, *stopped(search, stop))
