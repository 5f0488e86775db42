"""Checking a request against its oracle and the jobs it names, before anything is queued."""

import secrets
from collections.abc import Sequence
from typing import Any, Literal

from risctl.config import parse_oracle
from risctl.errors import InputError, NotFoundError
from risctl.jobs.ledger import Ledger
from risctl.jobs.model import Job, OptimizationResult, Status, timestamp
from risctl.jobs.oracles import Oracles
from risctl.jobs.requests import CalibrationRequest, JobRequest, TwinRequest
from risctl.search.objectives import Band
from risctl.search.optimizer import Optimizer
from risctl.search.outline import Outline
from risctl.settings import blame, field_error, seed_or_random
from risctl.twins import default_budget, forecast


def new_id() -> str:
    # The letter keeps a spreadsheet from reading an id as a number.
    return f"j{secrets.token_hex(5)}"


def builds_on(job: Job) -> list[str]:
    """The ids of the jobs whose readings this one needs."""
    return list(filter(None, [job.request.get("warm_start"), *job.request.get("jobs", [])]))


def admit_optimization(request: JobRequest, oracles: Oracles, ledger: Ledger) -> Job:
    if isinstance(request.oracle, str):
        name, status = request.oracle, _status(oracles, "oracle", request.oracle)
    else:
        with blame("oracle"):
            inspected = oracles.inspect(parse_oracle(request.oracle))
        name, status = None, Status(surface=inspected.surface, warnings=inspected.warnings)
    surface = status.surface
    frequencies_hz, warnings = surface.frequencies_hz, status.warnings
    if request.twin:
        twin = _status(oracles, "twin", request.twin)
        frequencies_hz = _twin_frequencies(twin.surface, surface, request.optimizer)
        warnings = [*warnings, *(f"twin: {warning}" for warning in twin.warnings)]
        if twin.surface.points < surface.points:
            warnings.append(
                "the twin covers part of the band: compare predicted_gain_db with objective_db, "
                "as gain_db averages the whole band"
            )
    if request.warm_start:
        _check_warm_start(_job(ledger, "warm_start", request.warm_start), request, surface)
    has_model = surface.has_model or request.twin is not None
    completed = request.completed(
        surface.changed(frequencies_hz=frequencies_hz, has_model=has_model)
    )
    status = status.changed(warnings=warnings)
    return _new_job(new_id(), "optimization", name, completed.model_dump(mode="json"), status)


def _twin_frequencies(twin: Outline, surface: Outline, optimizer: object) -> list[float]:
    while isinstance(optimizer, Optimizer) and not optimizer.needs_model():
        optimizer = getattr(optimizer, "init", None)
    if not isinstance(optimizer, Optimizer):
        raise field_error("twin", "this optimizer uses no model; choose 'tabu' or 'tabp'")
    if not twin.has_model:
        raise field_error("twin", "that oracle has no model; name a calibrated twin")
    positions = surface.positions(twin.frequencies_hz)
    if twin.elements != surface.elements or positions is None:
        raise field_error(
            "twin", "its elements or frequency differ from the oracle's; calibrate a new twin"
        )
    return [surface.frequencies_hz[at] for at in positions] if surface.frequencies_hz else []


def _check_warm_start(earlier: Job, request: JobRequest, surface: Outline) -> None:
    if not request.optimizer.warm_starts:
        raise field_error("warm_start", "only 'auto' reuses readings; give others an `init`")
    if not isinstance(earlier.result, OptimizationResult):
        raise field_error("warm_start", f"job {earlier.id} has no winner; name one that has")
    if earlier.surface.difference(surface):
        raise field_error("warm_start", "name a job with the same elements and frequencies")
    if request.twin:
        raise field_error("warm_start", "cannot be combined with `twin`; leave one out")


def admit_calibration(request: CalibrationRequest, oracles: Oracles, ledger: Ledger) -> Job:
    earlier = [_job(ledger, "jobs", id) for id in request.jobs]
    for job in earlier:
        if job.state in ("queued", "running"):
            raise field_error("jobs", f"job {job.id} is {job.state}; wait for it, or pause it")
    budget = None
    if request.oracle is None:
        status = Status(surface=earlier[0].surface)
    else:
        status = _status(oracles, "oracle", request.oracle)
        budget = request.budget or default_budget(status.surface.elements)
    return calibration_job(new_id(), request.model_copy(update={"budget": budget}), status, earlier)


def calibration_job(
    id: str, request: TwinRequest, status: Status, earlier: Sequence[Job] = ()
) -> Job:
    surface = status.surface
    if any(s.magnitude_only for s in (surface, *(job.surface for job in earlier))):
        raise InputError("these readings have no phase, and a twin needs it; measure complex S21")
    with blame("frequency_hz"):
        if request.frequency_hz is None and surface.points > 1:
            raise InputError("a twin holds one frequency and the readings cover a band; pick one")
        band = Band(frequency_hz=request.frequency_hz).select(surface.frequencies_hz)
    chosen = surface.frequencies_hz[band][:1]
    for job in earlier:
        if job.surface.elements != surface.elements or job.surface.positions(chosen) is None:
            raise field_error("jobs", f"job {job.id} has other elements or frequencies; drop it")
    filled = request.model_dump(mode="json") | {
        "seed": seed_or_random(request.seed),
        "frequency_hz": chosen[0] if chosen else None,
    }
    readings = (filled.get("budget") or 0) + sum(job.measurements for job in (status, *earlier))
    status = status.changed(warnings=[*status.warnings, *forecast(surface.elements, readings)])
    return _new_job(id, "calibration", filled.get("oracle"), filled, status)


def _new_job(
    id: str,
    kind: Literal["optimization", "calibration"],
    oracle: str | None,
    request: dict[str, Any],
    status: Status,
) -> Job:
    return Job(
        **dict(status), id=id, kind=kind, oracle=oracle, request=request, created_at=timestamp()
    )


def _status(oracles: Oracles, field: str, name: str) -> Status:
    try:
        oracle = oracles.describe(name)
    except NotFoundError as error:
        raise NotFoundError(f"{field}: {error}") from None
    return Status(surface=oracle.surface, warnings=oracle.warnings)


def _job(ledger: Ledger, field: str, id: str) -> Job:
    try:
        return ledger.get(id)
    except NotFoundError as error:
        raise NotFoundError(f"{field}: {error}") from None
