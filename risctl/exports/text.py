"""CSV and JSON."""

import codecs
import csv
import io
import json
import re
from collections.abc import Iterable, Iterator

import numpy as np
from pydantic_core import to_json

from risctl.exports.export import Export, tag_values
from risctl.exports.names import JOB_ID, column_name
from risctl.jobs.measurement import checks, measurements
from risctl.jobs.model import Job, timestamp
from risctl.oracle import decibels
from risctl.patterns import to_hex
from risctl.search.outline import Outline
from risctl.tags import TagValue

_FORMULA = re.compile(r"""(?:^|[;\t\r\n])(?=[ \t"]*[-+=@])""")
# Excel's cells hold 32,767 characters. A cut comes before one that cannot start a formula.
_CELL = re.compile(r".{1,32000}(?=[a-z,]|$)|.{1,32000}")


def as_csv(export: Export) -> Iterator[bytes]:
    """Patterns are hex, as a spreadsheet would turn a bit string into a number."""
    outline = export.outline
    job_cells = max(len(_job_cells(export, job)) for job in export.jobs)
    header = [
        *("index", "time", "pattern", "gain", "gain_db", *_reading_headings(outline)),
        *("elements", "label", "notes", *[JOB_ID] * export.many),
        *(spreadsheet_text(column_name(tag)) for tag in export.tags),
        *("links", "unit", *["job"] * job_cells),
    ]

    def lines() -> Iterator[bytes]:
        yield codecs.BOM_UTF8 + _lines([header])  # without the mark, Excel garbles the label
        for job in export.jobs:
            yield from _job_lines(export, job, job_cells)

    return lines()


def _reading_headings(outline: Outline) -> list[str]:
    """The first link's columns are called s21, whichever link it is."""
    links = ["s21", *(spreadsheet_text(link.lower()) for link in outline.links[1:])]
    band = [f"_{hz:.0f}_hz" for hz in outline.frequencies_hz] if outline.points > 1 else [""]
    headings = [f"{link}_{part}{at}" for link in links for at in band for part in ("re", "im")]
    return headings if outline.points > 1 else [*headings, "frequency_hz"]


def _job_lines(export: Export, job: Job, job_cells: int) -> Iterator[bytes]:
    outline = export.outline
    frequency = [] if outline.points > 1 else [next(iter(job.surface.frequencies_hz), "")]
    constants = [*frequency, outline.elements, spreadsheet_text(job.request["label"])]
    measured = [spreadsheet_text(" ".join(outline.links)), outline.unit]
    ids, blank = [job.id] * export.many, [""] * job_cells
    notes = spreadsheet_text(job.request["notes"])
    document = (_job_cells(export, job) + blank)[:job_cells]
    for page in export.pages_of(job):
        tags = (map(_tag_cell, tag_values(job, page, name)) for name in export.tags)
        values = np.ascontiguousarray(page.values).view(float).tolist()
        columns = (page.times.tolist(), page.patterns, page.gains.tolist(), values, *tags)
        rows = []
        for index, (time, pattern, gain, parts, *own) in enumerate(
            zip(*columns, strict=True), page.first
        ):
            reading = (index, timestamp(time), to_hex(pattern), gain, decibels(gain), *parts)
            rows.append((*reading, *constants, notes, *ids, *own, *measured, *document))
            notes, document = "", blank
        yield _lines(rows)


def _job_cells(export: Export, job: Job) -> list[str]:
    """The job as JSON, less its progress and the frequencies, which the table shows."""
    document = export.document(job)
    del document["progress"], document["surface"]["frequencies_hz"]
    # Some spreadsheets split at semicolons, and would run what follows one.
    return _CELL.findall(json.dumps(document, separators=(",", ":")).replace(";", r"\u003b"))


def _tag_cell(value: TagValue | None) -> TagValue | None:
    if not isinstance(value, str):
        return value
    return "'" * value.startswith("'") + spreadsheet_text(value)  # reading drops one apostrophe


def spreadsheet_text(text: str) -> str:
    """Keep a spreadsheet from running text as a formula, whichever separator it splits at."""
    return _FORMULA.sub(r"\g<0>'", text)


def _lines(rows: Iterable[Iterable[object]]) -> bytes:
    buffer = io.StringIO()
    csv.writer(buffer).writerows(rows)
    return buffer.getvalue().encode()


def as_json(export: Export) -> Iterator[bytes]:
    """An object for one job, and a list of such objects for several."""
    for position, job in enumerate(export.jobs):
        with export.database(job) as database:
            head = to_json({"job": export.document(job), "checks": checks(database)})
        yield (b"," if position else b"[" * export.many) + head[:-1] + b',"measurements":['
        for number, page in enumerate(export.pages_of(job)):
            yield (b"," if number else b"") + to_json(measurements(page))[1:-1]
        yield b"]}"
    yield b"]" * export.many + b"\n"
