"""A calibration: measure, gather earlier readings, and fit a twin to them."""

import time

import numpy as np

from risctl.jobs.assignment import Outcome, RunningJob, StoredJob
from risctl.jobs.kinds.calibration_requests import CalibrationRequest, Coverage, TableRequest
from risctl.jobs.measuring import start_measuring
from risctl.jobs.results import BoardCheckResult, CalibrationResult
from risctl.jobs.storing_oracle import StoringOracle
from risctl.jobs.surface import leave_surface
from risctl.oracle import Reading
from risctl.patterns import Pattern
from risctl.search.outline import Outline
from risctl.search.search import Stop
from risctl.twins import calibration_patterns, fit
from risctl.twins.stored import TwinSettings, save_models

__all__ = ["CalibrationRequest", "TableRequest", "run"]


def run(job: RunningJob) -> Outcome:
    request, writer, assignment = job.request, job.writer, job.assignment
    if job.connected:
        _measure(job, request["budget"], request["seed"])
    writer.begin("fitting")
    writer.flush()
    coverage = Coverage.model_validate({key: request.get(key) for key in Coverage.model_fields})
    surfaces = [writer.status.surface, *(source.job.surface for source in assignment.earlier)]
    outline, began = coverage.outline(surfaces), time.monotonic()

    def show(fraction: float) -> None:
        spent_s = time.monotonic() - began
        remaining_s = spent_s * (1 - fraction) / fraction if fraction > 0.05 else None
        writer.show(fraction=fraction, remaining_s=remaining_s)

    fitted = fit(
        *_gather([*assignment.earlier, assignment], outline),
        np.random.default_rng([request["seed"], 1]),
        rows=outline.rows,
        links=outline.links,
        frequencies_hz=outline.frequencies_hz,
        checkpoint=writer.checkpoint,
        progress=show,
    )
    report = fitted.report.model_dump(mode="json") | writer.status.instruments.get("table", {})
    report["warnings"] = [*_wrong_wirings(assignment.earlier), *report["warnings"]]
    writer.warn(*report["warnings"])
    writer.show(fraction=1.0)
    save_models(fitted.models, assignment.model_path)
    twin = TwinSettings(
        path=assignment.model_path,
        rows=outline.rows,
        frequencies_hz=tuple(outline.frequencies_hz),
        warnings=tuple(report["warnings"]),
        links=tuple(outline.links),
        unit=outline.unit,
        magnitude_only=fitted.report.magnitude_only,
        geometry=outline.geometry,
    )
    return Outcome("succeeded", CalibrationResult(twin=request["name"], report=report), twin=twin)


def _measure(job: RunningJob, budget: int, seed: int) -> None:
    start_measuring(job, seed)
    oracle, done = StoringOracle(job, budget), job.writer.count
    job.writer.expected = budget
    try:
        for patterns in calibration_patterns(np.random.default_rng(seed), oracle.elements, budget):
            if done < len(patterns):
                oracle.measure_many(patterns[done:])
            done = max(done - len(patterns), 0)
    except Stop as stop:
        if stop.reason != "budget":
            raise
    leave_surface(job)


def _wrong_wirings(sources: list[StoredJob]) -> list[str]:
    return [
        f"Job {source.job.id} found the wiring wrong, and the twin numbers the elements in that "
        "wrong order. It will not fit the mended bench, so mend the config and calibrate anew."
        for source in sources
        if isinstance(source.job.result, BoardCheckResult) and source.job.result.wiring == "wrong"
    ]


def _gather(sources: list[StoredJob], twin: Outline) -> tuple[Pattern, Reading]:
    patterns, readings = [], []
    for source in sources:
        columns = source.job.surface.columns_of(twin)
        with source.open() as database:
            for page in database.pages():
                patterns.append(page.patterns)
                values = page.values[:, columns]
                readings.append(np.abs(values) if twin.magnitude_only else values)
    return np.concatenate(patterns), np.concatenate(readings)
