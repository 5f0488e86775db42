"""Running an optimizer so that it can be stopped at any reading, and resumed.

A resume runs the seeded optimizer again and answers it from the stored readings, so the search ends
where an undisturbed one would. That fails if the optimizer has changed since, and takes long if it
computes much. The search then restarts: it is handed the stored readings and its best pattern so
far. A restart is bookmarked, and later resumes replay from there.
"""

import math
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace

from risctl.jobs.assignment import RunningJob
from risctl.jobs.storing_oracle import ReplayingOracle
from risctl.jobs.writer import JobWriter
from risctl.patterns import Pattern, to_bits
from risctl.physics.mnt import MntModel
from risctl.search.plan import Plan
from risctl.search.run import open_search, run_search
from risctl.search.search import Search, Stop
from risctl.settings import Document

_PATIENCE_S = 10  # for the replay of an optimizer that can as well go on from stored readings


class Restart(Document):
    #: The number of readings before it, and the best pattern among them.
    after: int = 0
    held: str | None = None


class Ending(Document):
    winner: str
    reason: str
    evaluations: int = 0
    #: The best pattern from before a restart, which the winner has yet to beat.
    held: str | None = None


def search_or_resume(
    job: RunningJob,
    plan: Plan,
    found: Pattern,
    models: Sequence[MntModel],
    columns: list[int] | None,
) -> Ending:
    writer = job.writer
    best = writer.status.progress.best_pattern or to_bits(found)
    restart = Restart.model_validate(job.database.bookmark("restart") or {})
    if job.assignment.job.stop_requested == "cancelled":
        return Ending(winner=best, reason="cancelled", held=restart.held)
    if ended := job.database.bookmark("ending"):  # it was stopped while it verified
        return Ending.model_validate(ended)
    try:
        ending = _search(job, plan, found, models, columns, restart, best)
    except Stop as stop:
        if stop.reason not in ("diverged", "slow"):
            raise
        if stop.reason == "diverged":
            writer.warn(
                "the resumed search left its record, as can happen after an upgrade; from reading "
                f"{writer.count + 1} on, it goes on from the best pattern that it had"
            )
        restart = Restart(after=writer.count, held=best)
        writer.bookmark("restart", restart.model_dump())
        ending = _search(job, plan, found, models, columns, restart, best)
    writer.bookmark("ending", ending.model_dump())
    return ending


def _search(
    job: RunningJob,
    plan: Plan,
    found: Pattern,
    models: Sequence[MntModel],
    columns: list[int] | None,
    restart: Restart,
    best: str,
) -> Ending:
    optimizer, writer = plan.optimizer, job.writer
    patience_s = _PATIENCE_S if optimizer.continues else math.inf
    writer.before_commit = lambda: None
    oracle = ReplayingOracle(job, columns, restart.after, patience_s)
    earlier = job.assignment.warm_start()
    search = open_search(
        plan, oracle, found, models=models, earlier=earlier, checkpoint=oracle.checkpoint
    )
    if restart.held:
        stored = job.assignment.recall(restart.held, restart.after)
        if columns is not None:
            stored = replace(stored, readings=stored.readings[:, columns])
        search.take_over(stored, restart.after)
        if not optimizer.continues and hasattr(optimizer, "init"):
            optimizer = optimizer.model_copy(update={"init": restart.held})

    def show() -> None:
        if oracle.replaying:
            writer.show(fraction=oracle.replayed)
        else:
            show_search(writer, search)

    writer.before_commit = show
    own_end = optimizer.expected_readings(search.elements)
    ends = (plan.budget, own_end and restart.after + own_end)
    writer.expected = min(filter(None, ends), default=None)
    winner, reason = run_search(optimizer, search)
    show()
    # A search that ends before its stored readings do may have passed over a better pattern.
    held = best if oracle.replaying else restart.held
    return Ending(winner=to_bits(winner), reason=reason, evaluations=search.evaluations, held=held)


def show_search(writer: JobWriter, search: Search) -> None:
    """Copy what a search knows into its job's status."""
    writer.warn(*search.warnings)
    if search.best is not None:
        best = to_bits(search.grouping.expand(search.best))
        writer.show(best_pattern=best, findings=deepcopy(search.findings))
