"""A calibration: measure, gather earlier readings, and fit a twin to them."""

import time
from collections.abc import Sequence
from pathlib import Path
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from risctl import limits
from risctl.errors import InputError
from risctl.files.table import read_table
from risctl.jobs.admission import Admission
from risctl.jobs.assignment import Outcome, RunningJob, StoredJob
from risctl.jobs.measuring import start_measuring
from risctl.jobs.model import Job, Status
from risctl.jobs.requests import JobId, JobRequest, OracleName
from risctl.jobs.results import CalibrationResult
from risctl.jobs.storing_oracle import StoringOracle
from risctl.oracle import Reading
from risctl.patterns import Pattern, squarest_shape
from risctl.search.objectives import Band
from risctl.search.outline import Outline
from risctl.search.search import Stop
from risctl.settings import Hertz, Seed, blame, field_error, seed_or_random
from risctl.store.job_database import JobDatabase, Transaction
from risctl.store.readings import Readings
from risctl.twins import calibration_patterns, default_budget, fit, forecast
from risctl.twins.stored import TwinSettings, save_model


class _TwinRequest(JobRequest):
    """What all calibrations are told, wherever their readings come from."""

    name: OracleName = Field(examples=["twin"])
    """The name of the oracle to create."""
    seed: Seed | None = None
    frequency_hz: Hertz | None = None
    """Which frequency of a band to fit."""

    def _job(
        self, admission: Admission, status: Status, budget: int = 0, earlier: Sequence[Job] = ()
    ) -> Job:
        surface = status.surface
        if any(s.magnitude_only for s in (surface, *(job.surface for job in earlier))):
            raise InputError("these readings have no phase, and a twin needs it; measure S21")
        with blame("frequency_hz"):
            if self.frequency_hz is None and surface.points > 1:
                raise InputError("a twin holds one frequency and the readings cover a band")
            band = Band(frequency_hz=self.frequency_hz).select(surface.frequencies_hz)
        chosen = surface.frequencies_hz[band][:1]
        for job in earlier:
            if job.surface.elements != surface.elements or job.surface.positions(chosen) is None:
                raise field_error("jobs", f"job {job.id} has other elements or frequencies")
        filled = {"seed": seed_or_random(self.seed), "frequency_hz": chosen[0] if chosen else None}
        readings = budget + sum(job.measurements for job in (status, *earlier))
        status = status.changed(warnings=[*status.warnings, *forecast(surface.elements, readings)])
        return admission.job("calibration", self.model_copy(update=filled), status)


class TableRequest(_TwinRequest):
    """A calibration from an uploaded table."""

    elements: int | None = Field(None, ge=1, le=limits.BENCH_ELEMENTS)
    """The number of elements, where hex patterns leave it open."""
    rows: int | None = Field(None, ge=1, le=limits.BENCH_ELEMENTS)
    """Rows of the surface. By default the squarest grid."""

    def admit(self, admission: Admission) -> Job:
        assert admission.upload is not None
        admission.oracles.require_free(self.name)
        status = admission.oracles.compute(_import_table, admission.upload, self, admission.path)
        return self._job(admission, status)


class CalibrationRequest(_TwinRequest):
    """A calibration from new readings, from those of earlier jobs, or from both."""

    oracle: str | None = None
    """The oracle to measure."""
    budget: int | None = Field(None, ge=1, le=limits.READINGS)
    """How many patterns to measure."""
    jobs: list[JobId] = Field([], max_length=100)
    """Earlier jobs whose readings are fitted too."""

    @model_validator(mode="after")
    def _has_readings(self) -> Self:
        if self.oracle is None and not self.jobs:
            raise field_error("oracle", "name an oracle to measure, or earlier `jobs` to fit")
        if self.oracle is None and self.budget:
            raise field_error("budget", "nothing is measured without an `oracle`; leave it out")
        if len(set(self.jobs)) < len(self.jobs):
            raise field_error("jobs", "a job is listed twice; list each once")
        return self

    def admit(self, admission: Admission) -> Job:
        admission.oracles.require_free(self.name)
        earlier = [admission.earlier("jobs", id) for id in self.jobs]
        for job in earlier:
            if job.state in ("queued", "running"):
                raise field_error("jobs", f"job {job.id} is {job.state}; wait for it, or pause it")
        if self.oracle is None:
            return self._job(admission, Status(surface=earlier[0].surface), 0, earlier)
        status = admission.status_on("oracle", self.oracle)
        budget = self.budget or default_budget(status.surface.elements)
        return self.model_copy(update={"budget": budget})._job(admission, status, budget, earlier)


def run(job: RunningJob) -> Outcome:
    request, writer, assignment = job.request, job.writer, job.assignment
    if job.connected:
        _measure(job, request["budget"], request["seed"])
    writer.begin("fitting")
    writer.flush()
    surface, began = writer.status.surface, time.monotonic()
    frequencies_hz = [request["frequency_hz"]] if request["frequency_hz"] else []

    def show(fraction: float) -> None:
        spent_s = time.monotonic() - began
        remaining_s = spent_s * (1 - fraction) / fraction if fraction > 0.05 else None
        writer.show(fraction=fraction, remaining_s=remaining_s)

    fitted = fit(
        *_gather([*assignment.earlier, assignment], frequencies_hz),
        np.random.default_rng([request["seed"], 1]),
        rows=surface.rows,
        checkpoint=writer.checkpoint,
        progress=show,
    )
    report = fitted.report.model_dump(mode="json")
    writer.warn(*report["warnings"])
    writer.show(fraction=1.0)
    save_model(fitted.model, assignment.model_path)
    twin = TwinSettings(
        path=assignment.model_path,
        rows=surface.rows,
        frequencies_hz=tuple(frequencies_hz),
        warnings=tuple(report["warnings"]),
    )
    return Outcome("succeeded", CalibrationResult(twin=request["name"], report=report), twin=twin)


def _measure(job: RunningJob, budget: int, seed: int) -> None:
    found = start_measuring(job, seed)
    oracle, done = StoringOracle(job, budget), job.writer.count
    job.writer.expected = budget
    try:
        for patterns in calibration_patterns(np.random.default_rng(seed), oracle.elements, budget):
            if done < len(patterns):
                oracle.measure_many(patterns[done:])
            done = max(done - len(patterns), 0)
    except Stop as stop:
        if stop.reason == "cancelled":
            job.writer.concluding = True
            job.oracle.apply(found)
        if stop.reason != "budget":
            raise
    job.oracle.apply(found)


def _gather(sources: list[StoredJob], frequencies_hz: list[float]) -> tuple[Pattern, Reading]:
    patterns, s21 = [], []
    for source in sources:
        (position,) = source.job.surface.positions(frequencies_hz) or [0]
        with source.open() as database:
            for page in database.pages():
                patterns.append(page.patterns)
                s21.append(page.s21[:, position].copy())
    return np.concatenate(patterns), np.concatenate(s21)


def _import_table(upload: Path, request: TableRequest, path: Path) -> Status:
    """Make an uploaded table the readings of a new job."""
    table = read_table(upload.read_bytes(), request.elements, request.frequency_hz)
    count, elements = table.patterns.shape
    rows = request.rows or squarest_shape(elements)[0]
    if elements % rows:
        raise field_error("rows", f"must divide the table's {elements} elements")
    frequency_hz = table.frequency_hz or request.frequency_hz
    surface = Outline(
        elements=elements,
        rows=rows,
        columns=elements // rows,
        frequencies_hz=[frequency_hz] if frequency_hz else [],
        magnitude_only=not table.s21.imag.any(),
    )
    status = Status(surface=surface, measurements=count)
    readings = Readings(1, np.full(count, time.time()), table.patterns, table.s21[:, None])
    with JobDatabase(path, surface, create=True) as database:
        database.commit(Transaction(status.model_dump_json(), readings, -readings.gains))
    return status
