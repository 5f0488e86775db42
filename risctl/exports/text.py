"""CSV and JSON."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator

import numpy as np
from pydantic_core import to_json

from risctl.jobs.measurement import checks, measurements
from risctl.jobs.model import Job, timestamp
from risctl.oracle import decibels
from risctl.patterns import to_hex
from risctl.store.job_database import JobDatabase

_FORMULA = re.compile(r"""(?:^|[;\t\r\n])(?=[ \t"]*[-+=@])""")


def as_csv(job: Job, database: JobDatabase) -> Iterator[bytes]:
    """Patterns are hex, as a spreadsheet would turn a bit string into a number."""
    frequencies_hz = job.surface.frequencies_hz
    constants: list[object] = [job.surface.elements, spreadsheet_text(job.request["label"])]
    if len(frequencies_hz) > 1:
        s21 = [f"s21_{part}_{hz:.0f}_hz" for hz in frequencies_hz for part in ("re", "im")]
    else:
        s21 = ["s21_re", "s21_im", "frequency_hz"]
        constants.insert(0, frequencies_hz[0] if frequencies_hz else "")
    header = ["index", "time", "pattern", "gain", "gain_db", *s21, "elements", "label", "notes"]
    notes = spreadsheet_text(job.request["notes"])
    with database:
        yield codecs.BOM_UTF8 + _lines([header])  # without the mark, Excel garbles the label
        for page in database.pages(0, job.measurements):
            values = np.ascontiguousarray(page.s21).view(float).tolist()
            rows = zip(page.times.tolist(), page.patterns, page.gains.tolist(), values, strict=True)
            yield _lines(
                (
                    *(index, timestamp(time), to_hex(pattern), gain, decibels(gain), *parts),
                    *(*constants, notes if index == 1 else ""),
                )
                for index, (time, pattern, gain, parts) in enumerate(rows, page.first)
            )


def spreadsheet_text(text: str) -> str:
    """Keep a spreadsheet from running text as a formula, whichever separator it splits at."""
    return _FORMULA.sub(r"\g<0>'", text)


def _lines(rows: Iterable[Iterable[object]]) -> bytes:
    buffer = io.StringIO()
    csv.writer(buffer).writerows(rows)
    return buffer.getvalue().encode()


def as_json(job: Job, database: JobDatabase) -> Iterator[bytes]:
    with database:
        yield to_json({"job": job, "checks": checks(database)})[:-1] + b',"measurements":['
        for page in database.pages(0, job.measurements):
            yield (b"," if page.first > 1 else b"") + to_json(measurements(page))[1:-1]
        yield b"]}\n"
