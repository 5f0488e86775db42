"""Making an uploaded table the readings of a calibration."""

import time
from pathlib import Path

import numpy as np
from pydantic import Field

from risctl import limits
from risctl.files.table import ColumnNames, read_table
from risctl.jobs.model import Status
from risctl.patterns import squarest_shape
from risctl.search.outline import Outline
from risctl.settings import field_error
from risctl.store.job_database import JobDatabase, Transaction
from risctl.store.readings import Readings
from risctl.tags import with_tag_types


class TableKeys(ColumnNames):
    """How to read the upload."""

    elements: int | None = Field(None, ge=1, le=limits.BENCH_ELEMENTS)
    """The number of elements, where hex patterns leave it open."""
    rows: int | None = Field(None, ge=1, le=limits.BENCH_ELEMENTS)
    """Rows of the surface. By default those of the table's grids, or the squarest grid."""
    patterns_bytes: int | None = Field(None, ge=1, le=limits.UPLOAD_BYTES)
    """If patterns are given by id: the length of their list, which precedes the table."""


def import_table(upload: Path, keys: TableKeys, frequency_hz: float | None, path: Path) -> Status:
    with upload.open("rb") as file:
        listing = file.read(keys.patterns_bytes) if keys.patterns_bytes else None
        data = file.read()
    if listing is not None and not data:
        raise field_error("patterns_bytes", "leaves no table; send the patterns, then the table")
    table = read_table(
        data, keys.elements, frequency_hz, band=True, naming=keys, patterns=listing, rows=keys.rows
    )
    count, elements = table.patterns.shape
    rows = keys.rows or (table.shape or squarest_shape(elements))[0]
    if elements % rows:
        raise field_error("rows", f"must divide the table's {elements} elements")
    surface = Outline(
        elements=elements,
        rows=rows,
        columns=elements // rows,
        frequencies_hz=list(table.frequencies_hz),
        links=list(table.links),
        unit=table.unit,
        magnitude_only=table.magnitude_only,
    )
    tags = [table.tags_of(reading) for reading in range(count)] if table.tags else []
    status = Status(
        surface=surface,
        measurements=count,
        measurement_tags=with_tag_types({}, tags),
        warnings=list(table.warnings),
        instruments={"table": {"columns": list(table.columns)}},
    )
    times = np.full(count, time.time())
    readings = Readings(1, times, table.patterns, table.readings, table.links, tags)
    with JobDatabase(path, surface, create=True) as database:
        database.commit(Transaction(status.model_dump_json(), readings, -readings.gains))
    return status
