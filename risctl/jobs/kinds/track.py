"""A track: keeping the link tuned while the receiver or the room moves."""

import math

from pydantic import Field

from risctl.jobs.admission import Admission
from risctl.jobs.assignment import Outcome, RunningJob
from risctl.jobs.conclusion import conclude
from risctl.jobs.judge import Judge
from risctl.jobs.measuring import start_measuring
from risctl.jobs.model import Job
from risctl.jobs.requests import JobId, PatternRequest
from risctl.jobs.resuming import show_search
from risctl.jobs.storing_oracle import StoringOracle
from risctl.oracle import decibels
from risctl.search.run import open_search, stopped
from risctl.search.search import Stop
from risctl.settings import parse
from risctl.tracking.plan import TrackPlan

_RECALLED = 256  # readings from before a pause


class TrackRequest(PatternRequest, TrackPlan):
    """A track. With neither a `budget` nor a `duration_s`, it runs until it is finished."""

    duration_s: float | None = Field(None, gt=0, le=1e9)
    """How long to run, pauses not counted."""
    warm_start: JobId | None = None
    """An earlier job whose winner and readings the track starts from."""

    def admit(self, admission: Admission) -> Job:
        status = admission.status_on("oracle", self.oracle)
        if self.warm_start:
            admission.check_warm_start(self.warm_start, status.surface)
        return admission.job("track", self.completed(status.surface), status)


def run(job: RunningJob) -> Outcome:
    from risctl.tracking.tracker import follow  # only a track pays for its imports

    request, writer = parse(TrackRequest, job.request), job.writer
    assert request.seed is not None
    found = start_measuring(job, request.seed, request.baseline, still_room=False)
    judge = Judge.of(request.objective, writer.status.surface)
    writer.costs, writer.expected = judge.costs, request.budget

    # A resume does not replay the past: it is a warm start from the track's own last readings.
    best = writer.status.progress.best_pattern
    earlier = job.assignment.recall(best, most=_RECALLED) if best else job.assignment.warm_start()
    oracle = StoringOracle(job, most=math.inf, duration_s=request.duration_s or math.inf)
    search = open_search(request, oracle, found, earlier=earlier, checkpoint=oracle.checkpoint)
    search.spent = writer.count
    search.recommended = search.grouping.reduce(earlier.winner) if earlier else None
    writer.before_commit = lambda: show_search(writer, search)
    try:
        follow(search, request.max_dip_db)
    except Stop as stop:
        winner, reason = stopped(search, stop)
    writer.flush()
    if gain := job.database.mean_gain():
        writer.show(findings=writer.status.progress.findings | {"mean_gain_db": decibels(gain)})
    return conclude(job, request, judge, winner, reason)
