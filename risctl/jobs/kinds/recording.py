"""A recording: a script holds the oracle and chooses the patterns, and every reading is stored."""

import queue
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from pydantic import Field

from risctl import limits
from risctl.errors import ConflictError, InputError
from risctl.jobs.admission import Admission
from risctl.jobs.assignment import Outcome, RunningJob
from risctl.jobs.conclusion import conclude
from risctl.jobs.judge import Judge
from risctl.jobs.measuring import start_measuring
from risctl.jobs.model import FINAL, Job
from risctl.jobs.requests import AnyPattern, Keep, PatternRequest
from risctl.jobs.storing_oracle import StoringOracle
from risctl.jobs.surface import found_pattern, in_place
from risctl.patterns import Pattern
from risctl.search.run import pattern_in_place
from risctl.search.search import Stop
from risctl.settings import parse
from risctl.store.job_database import JobDatabase
from risctl.store.readings import Readings
from risctl.tags import TagValue, with_tag_types

_POLL_S = 0.05
Answer = Callable[[object], None]


class RecordingRequest(PatternRequest):
    """A recording. It sets no pattern of its own, unless `baseline`, `verify` or `keep` ask."""

    timeout_s: float = Field(300, ge=0.1, le=7 * 24 * 3600)
    """After this long without a request, the job is interrupted and frees the oracle."""
    baseline: AnyPattern = None
    """What the improvement is counted from: "current", "off", "random", or a pattern."""
    verify: int = Field(0, ge=0, le=limits.VERIFY)
    """Fresh readings of the best pattern."""
    keep: Keep | None = None
    """What is left on the surface. By default the last pattern."""

    def admit(self, admission: Admission) -> Job:
        status = admission.status_on("oracle", self.oracle)
        return admission.job("recording", self.completed(status.surface), status)


@dataclass(frozen=True)
class Batch:
    """What a script asks a recording to measure. A pattern of None is the one in place."""

    patterns: list[Pattern | None]
    tags: list[dict[str, TagValue]]
    #: The request's idempotency key, and a digest of what it asked for.
    key: str | None
    fingerprint: str

    def taken(self, database: JobDatabase) -> range:
        """The indices of the readings that an earlier try of this request has stored."""
        earlier = database.bookmark(f"batch {self.key}") if self.key else None
        if earlier and earlier["fingerprint"] != self.fingerprint:
            raise ConflictError("Idempotency-Key: already used for other patterns; use a new key")
        return range(earlier["first"], earlier["last"] + 1) if earlier else range(0)


def run(job: RunningJob) -> Outcome:
    request = parse(RecordingRequest, job.request)
    assert request.seed is not None
    takes_baseline = request.baseline is not None and not job.database.checks("baseline")
    start_measuring(job, request.seed, request.baseline, still_room=False)
    if takes_baseline:  # the script begins from the pattern that was in place
        job.oracle.apply(found_pattern(job))
    job.writer.show(pattern=in_place(job))
    judge = Judge.of(request.objective, job.writer.status.surface)
    job.writer.costs = judge.costs
    oracle = StoringOracle(job)
    job.writer.flush()
    try:
        while question := _next_question(job, request.timeout_s):
            batch, answer = question
            try:
                answer(_measure(job, oracle, batch))
            except (InputError, ConflictError) as error:  # the script's mistake, not the job's
                answer(error)
    except Stop as stop:
        if stop.reason not in FINAL:
            raise
        job.writer.flush()
        if (best := job.database.best_pattern()) is None:
            raise
        return conclude(job, request, judge, best, stop.reason)
    cause = f"no request came for {request.timeout_s:g} s; resume the recording, or finish it"
    return Outcome("interrupted", error=cause)


def _next_question(job: RunningJob, timeout_s: float) -> tuple[Batch, Answer] | None:
    deadline = time.monotonic() + timeout_s
    while time.monotonic() < deadline:
        job.writer.heed_orders()
        with suppress(queue.Empty):
            question: tuple[Batch, Answer] = job.questions.get(timeout=_POLL_S)
            return question
    return None


def _measure(job: RunningJob, oracle: StoringOracle, batch: Batch) -> list[Readings]:
    writer, taken = job.writer, batch.taken(job.database)
    left = list(zip(batch.patterns, batch.tags, strict=True))[len(taken) :]
    if taken and left and taken[-1] != writer.count:
        raise ConflictError("that batch was cut short, and others have followed; send a new one")
    if writer.count + len(left) > limits.READINGS:
        raise ConflictError(f"a recording holds {limits.READINGS:,} readings; start another")
    with_tag_types(writer.status.measurement_tags, batch.tags)
    first = taken.start if taken else writer.count + 1
    for given, tags in left:
        pattern = pattern_in_place(job.oracle) if given is None else given
        oracle.measure_many(pattern[None], [tags])
        job.oracle.pattern = pattern
        if batch.key:  # in the reading's own transaction, so that a retry knows of it
            span = {"first": first, "last": writer.count, "fingerprint": batch.fingerprint}
            writer.bookmark(f"batch {batch.key}", span)
    if left:
        writer.flush()
    return list(job.database.pages(first - 1, first - 1 + len(batch.patterns)))
