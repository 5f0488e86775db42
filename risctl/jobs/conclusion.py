"""How a job that has a best pattern ends: it verifies it, leaves a pattern, and reports."""

import math
import time
from dataclasses import dataclass
from functools import partial

import numpy as np

from risctl.jobs.assignment import Outcome, RunningJob
from risctl.jobs.model import FINAL, Job
from risctl.jobs.requests import PatternRequest
from risctl.jobs.results import PatternResult
from risctl.jobs.surface import found_reading, leave_surface
from risctl.oracle import Floats, Reading, decibels, mean_gain
from risctl.patterns import Pattern, parse_pattern, to_bits
from risctl.search.amplitudes import check_amplitudes
from risctl.search.objectives import Objective, parse_objective
from risctl.search.outline import Outline
from risctl.search.search import take_reading
from risctl.search.verification import verify
from risctl.store.job_database import JobDatabase, Purpose
from risctl.store.readings import Readings

_WORTH_A_WARNING_DB = 1
_STORED_READINGS = 100  # of the winner, which stand in for fresh ones
_COMPARING_READINGS = 3  # of each of two patterns, if the job asks for no verification


@dataclass(frozen=True)
class Judge:
    """A job's objective, applied to whole readings though it may see only some `columns`."""

    objective: Objective
    columns: list[int] | slice

    @classmethod
    def of(cls, objective: object, outline: Outline, columns: list[int] | None = None) -> "Judge":
        seen = outline if columns is None else outline.restricted(columns)
        bound = parse_objective(objective).bind(seen.frequencies_hz, seen.links)
        return cls(bound, slice(None) if columns is None else columns)

    def costs(self, values: Reading) -> Floats:
        return self.objective.costs(values[:, self.columns])

    def level_db(self, values: Reading) -> float:
        return self.objective.level_db(values[:, self.columns])

    def improvement_db(self, before: Readings, after: Readings) -> float:
        fall = self.costs(before.values).mean() - self.costs(after.values).mean()
        return math.copysign(self.level_db(after.values) - self.level_db(before.values), fall)


def conclude(
    job: RunningJob,
    request: PatternRequest,
    judge: Judge,
    winner: Pattern,
    reason: str,
    held: Pattern | None = None,
) -> Outcome:
    """`held` is an earlier winner of the same job, which stays unless `winner` reads better."""
    writer, found = job.writer, found_reading(job.database)
    writer.concluding, writer.before_commit = True, lambda: None
    writer.begin("verifying")
    if held is not None and not _beats(job, request, judge, winner, held):
        winner = held
    writer.show(best_pattern=to_bits(winner))
    writer.commit()
    fresh = _verified(job, "verify", winner, request.verify) if request.verify else None
    writer.flush()
    after = fresh or job.database.readings_of(winner, _STORED_READINGS)
    result = _summarize(job.database, judge, winner, after, reason)
    result = result.changed(verified=len(fresh) if fresh else 0)
    if after:
        writer.warn(*judge.objective.warnings(after.values[:, judge.columns]))
        writer.warn(*filter(None, [check_amplitudes(after.values, job.oracle)]))
    writer.checkpoint()
    result = result.changed(
        kept=leave_surface(job, winner, partial(_beats, job, request, judge, winner))
    )
    if found and request.keep == "winner":
        _warn_if_worse(job, judge, found, after)
    writer.show(fraction=1.0, gain_db=result.gain_db)
    findings = writer.status.progress.findings | result.findings
    return Outcome(FINAL.get(reason, "succeeded"), result.changed(findings=findings))


def cut_short(job: RunningJob, reason: str) -> Outcome:
    """End a job that may take no more readings, as in its baseline or after a further pause."""
    if job.connected:
        job.connected.on_retry = None  # or the order to stop would end a retry of the last pattern
    result = _stored_result(job, reason)
    if result is None:
        leave_surface(job)
        return Outcome(FINAL[reason])
    kept = leave_surface(job, parse_pattern(result.pattern, job.oracle.elements))
    return Outcome(FINAL[reason], result.changed(kept=kept))


def leave_alone(job: RunningJob, reason: str) -> Outcome:
    """End a job that was waiting while somebody else changed the surface."""
    job.writer.warn(
        "the surface had changed since the job stopped, so the job left it alone; its result has "
        "its best pattern, and its checks have the one that it found"
    )
    return Outcome(FINAL[reason], _stored_result(job, reason))


def _stored_result(job: RunningJob, reason: str) -> PatternResult | None:
    job.writer.flush()
    job.writer.before_commit = lambda: None
    latest = job.assignment.job.changed(progress=job.writer.status.progress)
    return result_so_far(latest, job.database, reason)


def _verified(job: RunningJob, purpose: Purpose, pattern: Pattern, count: int) -> Readings:
    times = []

    def read() -> Reading:
        job.writer.checkpoint()
        reading = take_reading(job.oracle, pattern)
        times.append(time.time())
        return reading

    check = verify(read, count)
    job.writer.warn(*check.warnings)
    counted, spare = (
        Readings(
            1,
            np.array(times)[rows],
            np.tile(pattern, (rows.sum(), 1)),
            check.readings[rows],
            job.oracle.links,
        )
        for rows in (check.counted, ~check.counted)
    )
    job.writer.add_checks(purpose, counted)
    if spare:
        job.writer.add_checks("set_aside", spare)
    return counted


def _beats(
    job: RunningJob, request: PatternRequest, judge: Judge, winner: Pattern, rival: Pattern
) -> bool:
    """Compare two patterns by fresh readings of both."""
    if np.array_equal(winner, rival):
        return True
    count = request.verify or _COMPARING_READINGS
    return judge.improvement_db(*(_verified(job, "rival", p, count) for p in (rival, winner))) > 0


def _warn_if_worse(job: RunningJob, judge: Judge, found: Readings, left: Readings | None) -> None:
    if left and (loss_db := -judge.improvement_db(found, left)) > _WORTH_A_WARNING_DB:
        job.writer.warn(
            f"the job left the link {loss_db:.1f} dB worse than it found it; with `keep` set to "
            "'better', a job puts the pattern that it found back in such a case"
        )


def result_so_far(job: Job, database: JobDatabase, reason: str) -> PatternResult | None:
    """For a job that ends with no chance to measure its best pattern again."""
    if "objective" not in job.request:
        return None
    if best := job.progress.best_pattern:
        winner: Pattern | None = parse_pattern(best, job.surface.elements)
    else:
        winner = database.best_pattern(job.request.get("repeats", 1))
    judge = Judge.of(job.request["objective"], job.surface)
    if winner is None:
        return None
    stored = database.readings_of(winner, _STORED_READINGS)
    return _summarize(database, judge, winner, stored, reason)


def _summarize(
    database: JobDatabase, judge: Judge, winner: Pattern, after: Readings | None, reason: str
) -> PatternResult:
    before = database.checks("baseline")
    gains = dict(zip(after.links, after.link_gains.mean(axis=0), strict=True)) if after else {}
    return PatternResult(
        pattern=to_bits(winner),
        gain=mean_gain(after.s21) if after else None,
        gain_db=decibels(mean_gain(after.s21)) if after else None,
        link_gains_db={link: decibels(gain) for link, gain in gains.items() if len(gains) > 1},
        baseline_gain_db=decibels(mean_gain(before.s21)) if before else None,
        objective_db=judge.level_db(after.values) if after else None,
        improvement_db=judge.improvement_db(before, after) if before and after else None,
        verified=0,
        findings=judge.objective.figures(after.values[:, judge.columns]) if after else {},
        stop_reason=reason,
    )
