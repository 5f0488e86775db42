"""An optimization job, as its worker runs it: baseline, search, verification."""

import math

import numpy as np

from risctl.jobs.assignment import Assignment, Outcome, Source
from risctl.jobs.checks import start_measuring, take_and_store
from risctl.jobs.model import Job, OptimizationResult
from risctl.jobs.recorder import Journal, Recorded
from risctl.jobs.requests import JobRequest
from risctl.oracle import ChannelOracle, Reading, decibels, mean_gain
from risctl.patterns import Pattern, parse_pattern, to_bits
from risctl.search.groups import make_grouping
from risctl.search.objectives import Objective, parse_objective
from risctl.search.plan import run_search
from risctl.search.search import Earlier, Search
from risctl.settings import parse
from risctl.store.record import Record

# The latest readings of an earlier job say the most about the room as it is now.
_WARM_READINGS = 20_000
_WARM_VALUES = 2**22


def optimize(oracle: ChannelOracle, journal: Journal, assignment: Assignment) -> Outcome:
    request = parse(JobRequest, assignment.source.job.request)
    assert request.seed is not None
    baseline = start_measuring(oracle, journal, request.seed)
    twin = assignment.twin.build() if assignment.twin else None
    positions = journal.status.surface.positions(twin.frequencies_hz) if twin else None
    seen = slice(None) if positions is None else positions
    recorded = Recorded(oracle, journal, request.budget, positions)
    objective = request.objective.bind(recorded.frequencies_hz)
    grouping = make_grouping(oracle.shape, request.groups, request.frozen, baseline.patterns[0])
    search = Search(
        recorded,
        objective,
        np.random.default_rng(request.seed),
        grouping,
        baseline.patterns[0],
        request.budget,
        (twin or oracle).models,
        _earlier(assignment.earlier[0]) if assignment.earlier else None,
        journal.checkpoint,
    )
    journal.costs = lambda s21: objective.costs(s21[:, seen])
    journal.best = lambda: None if search.best is None else grouping.expand(search.best)
    own_end = request.optimizer.expected_readings(search.elements)
    journal.expected = min(filter(None, (request.budget, own_end)), default=None)

    if assignment.cancelled:
        winner, reason = baseline.patterns[0], "cancelled"
    else:
        winner, reason = run_search(request.optimizer, search)
    known_best = journal.status.progress.best_pattern
    if known_best and (assignment.cancelled or (reason == "cancelled" and recorded.replaying)):
        winner = parse_pattern(known_best, oracle.elements)

    journal.concluding = True
    journal.begin("verifying")
    journal.show(best_pattern=to_bits(winner))
    journal.commit()
    fresh = None
    if request.verify:
        fresh = take_and_store(oracle, journal, "verify", winner, request.verify).s21
    oracle.apply(winner)
    result = _result(journal.record, objective, seen, winner, fresh, reason).changed(
        model_evaluations=search.evaluations,
        predicted_gain_db=decibels(mean_gain(twin.measure(winner))) if twin else None,
    )
    journal.show(fraction=1.0, pattern=result.pattern, gain_db=result.gain_db)
    return Outcome("cancelled" if reason == "cancelled" else "succeeded", result)


def result_so_far(job: Job, record: Record) -> OptimizationResult | None:
    """For a job that is cancelled with no chance to measure its best pattern again."""
    if job.kind != "optimization" or job.progress.best_pattern is None:
        return None
    objective = parse_objective(job.request["objective"]).bind(job.surface.frequencies_hz)
    winner = parse_pattern(job.progress.best_pattern, job.surface.elements)
    return _result(record, objective, slice(None), winner, None, "cancelled")


def _result(
    record: Record,
    objective: Objective,
    seen: slice | list[int],
    winner: Pattern,
    fresh: Reading | None,
    reason: str,
) -> OptimizationResult:
    baseline = record.checks("baseline")
    assert baseline is not None
    s21 = fresh
    if s21 is None and (stored := record.readings_of(winner, limit=100)):
        s21 = stored.s21
    gain = level_db = improvement_db = None
    if s21 is not None:
        gain, level_db = mean_gain(s21), objective.level_db(s21[:, seen])
        before = baseline.s21[:, seen]
        fall = objective.costs(before).mean() - objective.costs(s21[:, seen]).mean()
        improvement_db = math.copysign(level_db - objective.level_db(before), fall)
    return OptimizationResult(
        pattern=to_bits(winner),
        gain=gain,
        gain_db=None if gain is None else decibels(gain),
        baseline_gain_db=decibels(mean_gain(baseline.s21)),
        objective_db=level_db,
        improvement_db=improvement_db,
        verified=0 if fresh is None else len(fresh),
        stop_reason=reason,
    )


def _earlier(source: Source) -> Earlier:
    job = source.job
    assert isinstance(job.result, OptimizationResult)
    elements, points = job.surface.elements, job.surface.points
    most = min(_WARM_READINGS, _WARM_VALUES // points)
    with source.open() as record:
        pages = list(record.pages(max(job.measurements - most, 0), job.measurements))
    return Earlier(
        parse_pattern(job.result.pattern, elements),
        np.concatenate([np.empty((0, elements), np.uint8), *(page.patterns for page in pages)]),
        np.concatenate([np.empty((0, points), complex), *(page.s21 for page in pages)]),
    )
