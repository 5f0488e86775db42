"""A calibration job, as its worker runs it: measure, gather earlier readings, fit."""

import time
from pathlib import Path

import numpy as np

from risctl.files.table import read_table
from risctl.jobs.assignment import Assignment, Outcome, Source
from risctl.jobs.checks import start_measuring
from risctl.jobs.model import CalibrationResult, Status
from risctl.jobs.recorder import Journal, Recorded
from risctl.jobs.requests import TableRequest
from risctl.oracle import ChannelOracle, Reading, power
from risctl.patterns import Pattern, squarest_shape
from risctl.search.outline import Outline
from risctl.search.search import Stop
from risctl.settings import field_error
from risctl.store.record import Readings, Record
from risctl.twins import calibration_patterns, fit
from risctl.twins.stored import TwinSettings, save_model


def calibrate(oracle: ChannelOracle | None, journal: Journal, assignment: Assignment) -> Outcome:
    request = assignment.source.job.request
    journal.costs = lambda s21: -power(s21).mean(axis=1)
    if oracle is not None:
        _measure(oracle, journal, request["budget"], request["seed"])
    journal.begin("fitting")
    surface, began = journal.status.surface, time.monotonic()
    frequencies_hz = [request["frequency_hz"]] if request["frequency_hz"] else []

    def show(fraction: float) -> None:
        spent_s = time.monotonic() - began
        remaining_s = spent_s * (1 - fraction) / fraction if fraction > 0.05 else None
        journal.show(fraction=fraction, remaining_s=remaining_s)

    fitted = fit(
        *_gather([*assignment.earlier, assignment.source], frequencies_hz),
        np.random.default_rng([request["seed"], 1]),
        rows=surface.rows,
        checkpoint=journal.checkpoint,
        progress=show,
    )
    report = fitted.report.model_dump(mode="json")
    journal.warn(*report["warnings"])
    journal.show(fraction=1.0)
    save_model(fitted.model, assignment.model_path)
    twin = TwinSettings(
        path=assignment.model_path,
        rows=surface.rows,
        frequencies_hz=tuple(frequencies_hz),
        warnings=tuple(report["warnings"]),
    )
    return Outcome("succeeded", CalibrationResult(twin=request["name"], report=report), twin=twin)


def _measure(oracle: ChannelOracle, journal: Journal, budget: int, seed: int) -> None:
    found = start_measuring(oracle, journal, seed).patterns[0]
    recorded = Recorded(oracle, journal, budget)
    journal.expected = budget
    try:
        for patterns in calibration_patterns(np.random.default_rng(seed), oracle.elements, budget):
            for done in range(0, len(patterns), oracle.batch_size):
                recorded.measure_many(patterns[done : done + oracle.batch_size])
    except Stop as stop:
        if stop.reason == "cancelled":
            journal.concluding = True
            oracle.apply(found)
        if stop.reason != "budget":
            raise
    oracle.apply(found)


def _gather(sources: list[Source], frequencies_hz: list[float]) -> tuple[Pattern, Reading]:
    patterns, s21 = [], []
    for source in sources:
        (position,) = source.job.surface.positions(frequencies_hz) or [0]
        with source.open() as record:
            for page in record.pages(0, record.count()):
                patterns.append(page.patterns)
                s21.append(page.s21[:, position].copy())
    return np.concatenate(patterns), np.concatenate(s21)


def import_table(upload: Path, request: TableRequest, record_path: Path) -> Status:
    """Make an uploaded table the record of a new job."""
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
    with Record(record_path, elements, create=True) as record:
        record.commit(status.model_dump_json(), readings, -readings.gains)
    return status
