"""How a job that has a best pattern ends: it verifies it, leaves a pattern, and reports."""

from functools import partial
from typing import Any

import numpy as np

from risctl.jobs.assignment import Outcome, RunningJob
from risctl.jobs.beams import beams_of
from risctl.jobs.checks import store_repeats, take_repeats
from risctl.jobs.judge import WORTH_A_WARNING_DB, Improvement, Judge
from risctl.jobs.model import FINAL, Job
from risctl.jobs.requests import PatternRequest
from risctl.jobs.results import PatternResult
from risctl.jobs.surface import found_reading, leave_surface
from risctl.oracle import decibels, mean_gain
from risctl.patterns import Pattern, parse_pattern, to_bits
from risctl.search.amplitudes import check_amplitudes
from risctl.store.job_database import JobDatabase, Purpose
from risctl.store.readings import Readings

_STORED_READINGS = 100  # of the winner, which stand in for fresh ones
_COMPARING_READINGS = 3  # of each of two patterns, if the job asks for no verification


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
    verified = len(fresh) if fresh else 0
    result, warnings = _summarize(
        _latest(job), job.database, judge, winner, after, verified, reason
    )
    writer.warn(*warnings)
    if after:
        writer.warn(*judge.objective.warnings(after.values[:, judge.columns]))
        writer.warn(*filter(None, [check_amplitudes(after.values, job.oracle)]))
    writer.checkpoint()
    result = result.changed(
        kept=leave_surface(job, winner, partial(_beats, job, request, judge, winner))
    )
    if found and after:
        _warn_if_worse(job, request, -judge.improvement_db(found, after))
    writer.show(fraction=1.0, gain_db=result.gain_db)
    return Outcome(FINAL.get(reason, "succeeded"), result)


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
    result, warnings = result_so_far(_latest(job), job.database, reason)
    job.writer.warn(*warnings)
    return result


def _latest(job: RunningJob) -> Job:
    status = job.writer.status
    return job.assignment.job.changed(
        progress=status.progress, measurement_tags=status.measurement_tags
    )


def _verified(job: RunningJob, purpose: Purpose, pattern: Pattern, count: int) -> Readings:
    taken, check = take_repeats(job, pattern, count)
    job.writer.warn(*check.warnings)
    store_repeats(job, purpose, taken, check)
    return taken.rows(check.counted)


def _beats(
    job: RunningJob, request: PatternRequest, judge: Judge, winner: Pattern, rival: Pattern
) -> bool:
    """Compare two patterns by fresh readings of both."""
    if np.array_equal(winner, rival):
        return True
    count = request.verify or _COMPARING_READINGS
    return judge.improvement_db(*(_verified(job, "rival", p, count) for p in (rival, winner))) > 0


def _warn_if_worse(job: RunningJob, request: PatternRequest, loss_db: float) -> None:
    """`loss_db` is how far the winner is below the pattern that the job found."""
    if loss_db <= WORTH_A_WARNING_DB:
        return
    if request.keep == "winner":
        job.writer.warn(
            f"the job left the link {loss_db:.1f} dB worse than it found it; with `keep` set to "
            "'better', a job puts the pattern that it found back in such a case"
        )
    elif request.baseline == "current" and job.assignment.job.kind == "scan":
        job.writer.warn(
            "the improvement is negative because it counts from the pattern found in place, which "
            "beats all of the scan's; set `baseline` to 'random' to count from an untuned surface"
        )


def result_so_far(
    job: Job, database: JobDatabase, reason: str
) -> tuple[PatternResult | None, list[str]]:
    """With its warnings, for a job that ends with no chance to measure its best pattern again."""
    if "objective" not in job.request:
        return None, []
    if best := job.progress.best_pattern:
        winner: Pattern | None = parse_pattern(best, job.surface.elements)
    else:
        winner = database.best_pattern(job.request.get("repeats", 1))
    judge = Judge.of(job.request["objective"], job.surface)
    if winner is None:
        return None, []
    stored = database.readings_of(winner, _STORED_READINGS)
    return _summarize(job, database, judge, winner, stored, 0, reason)


def _summarize(
    job: Job,
    database: JobDatabase,
    judge: Judge,
    winner: Pattern,
    after: Readings | None,
    verified: int,
    reason: str,
) -> tuple[PatternResult, list[str]]:
    """`after` are the winner's readings: so many `verified` ones, or else stored ones."""
    before = database.checks("baseline")
    improvement = Improvement()
    if before and after:
        tried = 1 if verified else database.count() / len(after)
        improvement = judge.improvement(before, database.checks("repeat"), after, tried)
    findings: dict[str, Any] = dict(job.progress.findings)
    cut_off = job.kind == "track" and "mean_gain_db" not in findings
    if cut_off and (mean := database.mean_gain()):
        findings["mean_gain_db"] = decibels(mean)
    if after:
        findings |= judge.objective.figures(after.values[:, judge.columns])
    gains = dict(zip(after.links, after.link_gains.mean(axis=0), strict=True)) if after else {}
    result = PatternResult(
        pattern=to_bits(winner),
        gain=mean_gain(after.s21) if after else None,
        gain_db=decibels(mean_gain(after.s21)) if after else None,
        link_gains_db={link: decibels(gain) for link, gain in gains.items() if len(gains) > 1},
        baseline_gain_db=decibels(mean_gain(before.s21)) if before else None,
        objective_db=judge.level_db(after.values) if after else None,
        improvement_db=improvement.db,
        improvement_error_db=improvement.error_db,
        verified=verified,
        findings=findings,
        beams=beams_of(job, database),
        stop_reason=reason,
    )
    return result, improvement.warnings
