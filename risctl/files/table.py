"""Tables of patterns and readings: risctl's own CSV export, or a lab's."""

import math
import re
from array import array
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import numpy.typing as npt

from risctl import limits
from risctl.errors import InputError
from risctl.files import table_patterns
from risctl.files.cells import Numbers
from risctl.files.table_columns import Columns
from risctl.files.table_header import find_header
from risctl.files.tables.frequencies import pick_frequency, read_hertz
from risctl.files.text import check_line_count, decode, line_error
from risctl.oracle import Floats, Reading
from risctl.pattern_text import bare
from risctl.patterns import Pattern
from risctl.settings import printable

_LARGEST_S21 = 1e15
_UNITS = {"db": "db", "deg": "°|deg", "rad": "rad", "phase": "°|deg"}


@dataclass(frozen=True, eq=False)
class Table:
    """Readings at one frequency: `patterns` is (count, elements) and `s21` is (count,)."""

    patterns: Pattern
    s21: Reading
    frequency_hz: float | None = None


def read_table(
    data: bytes, elements: int | None = None, frequency_hz: float | None = None
) -> Table:
    """`frequency_hz` picks one of several frequencies, be they in columns or in rows."""
    text = decode(data)
    check_line_count(text)
    line, columns, body = find_header(text)
    forms = columns.forms()
    in_heading = (
        None if None in forms else pick_frequency([f for f in forms if f is not None], frequency_hz)
    )
    try:
        reader = _RowReader(columns, forms[in_heading], in_heading, elements)
    except InputError as error:
        raise line_error(line, str(error)) from None
    for line, cells in body:
        reader.add(line, cells)
    return reader.table(frequency_hz)


class _RowReader:
    def __init__(
        self, columns: Columns, form: tuple[str, str], hertz: float | None, elements: int | None
    ) -> None:
        self._headings, self._form, self._hertz = columns.headings, form, hertz
        self._elements = elements
        self._parts = [columns.find(role, hertz) or 0 for role in form]
        self._count_column = columns.find("elements")
        self._frequency_column = columns.find("frequency") if hertz is None else None
        hex_column = columns.find("hex")
        self._is_hex = hex_column is not None and columns.find("pattern") is None
        self._pattern_column = hex_column if self._is_hex else columns.find("pattern")
        self._states = columns.element_columns(elements) if self._pattern_column is None else []
        single = (self._count_column, self._frequency_column, self._pattern_column)
        self._needed = 1 + max(*self._parts, *self._states, *(c or 0 for c in single))
        self._width = max(i for i, heading in enumerate(self._headings, 1) if heading.strip())
        self._numbers, self._texts = Numbers(), list[str]()
        self._lines, self._values, self._frequencies = array("q"), array("d"), array("d")

    def add(self, line: int, cells: list[str]) -> None:
        if not any(map(str.strip, cells)) or cells == self._headings:
            return
        if cells[0].startswith(("#", "%")) and not any(map(str.strip, cells[self._parts[1] :])):
            return  # a comment
        try:
            self._add_labels(cells)
        except InputError as error:
            raise line_error(line, str(error)) from None
        for role, column in zip(self._form, self._parts, strict=True):
            heading, unit = self._headings[column], _UNITS.get(role, "")
            self._values.append(self._numbers.read(cells[column], line, heading, unit))
        self._lines.append(line)

    def _add_labels(self, cells: list[str]) -> None:
        if len(self._lines) == limits.READINGS:
            raise InputError(f"the table has over {limits.READINGS} rows; use fewer")
        extra = cells[len(self._headings) :]  # a delimiter may end the row
        if len(cells) < self._needed or len(extra) > 1 or any(map(str.strip, extra)):
            raise InputError(
                f"the row has {len(cells)} cell(s) but the header has {self._width}; complete or "
                "delete it, and separate cells by semicolons if numbers have decimal commas"
            )
        if self._pattern_column is None:
            self._texts.append(table_patterns.from_cells([cells[i] for i in self._states]))
        else:
            self._texts.append(table_patterns.from_cell(cells[self._pattern_column]))
        if self._count_column is not None and (cell := cells[self._count_column].strip()):
            count = _whole_number(cell)
            if count != (self._elements or count):
                raise InputError(
                    f"the row is for {count} elements, not {self._elements}; use readings of "
                    "one surface only"
                )
            self._elements = count
        if (column := self._frequency_column) is not None:
            self._frequencies.append(read_hertz(cells[column], self._headings[column]))

    def table(self, wanted_hz: float | None) -> Table:
        if not self._lines:
            raise InputError("the table has a header but no readings; add a row for each pattern")
        self._numbers.check_marks()
        patterns = table_patterns.to_patterns(
            self._texts, self._lines, self._elements, self._is_hex
        )
        s21, frequencies = self._s21(), np.array(self._frequencies)
        stated = np.unique(frequencies[frequencies > 0]).tolist()
        if not stated:
            return Table(patterns, s21, self._hertz or wanted_hz)
        if len(stated) > 1:
            self._refuse(frequencies == 0, "the frequency is empty; fill it in")
        hertz = pick_frequency(stated, wanted_hz)
        chosen = (frequencies == hertz) | (frequencies == 0)
        return Table(patterns[chosen], s21[chosen], hertz)

    def _s21(self) -> Reading:
        first, second = np.array(self._values).reshape(-1, 2).T
        size, angle = self._form
        with np.errstate(over="ignore"):
            magnitude: Floats = np.hypot(first, second) if size == "re" else first
            magnitude = 10 ** (magnitude / 20) if size == "db" else magnitude
        self._refuse(magnitude > _LARGEST_S21, "S21 is absurdly large; correct or delete the row")
        if size == "re":
            return np.asarray(first + 1j * second)
        self._refuse(magnitude < 0, "the magnitude is negative; if it is in dB, head it s21_db")
        if angle == "phase" and np.abs(second).max() <= 2 * math.pi + 0.01:
            self._refuse(second != 0, "the phase has no unit; head it phase_deg or phase_rad")
        return np.asarray(
            magnitude * np.exp(1j * (second if angle == "rad" else np.radians(second)))
        )

    def _refuse(self, bad: npt.NDArray[np.bool_], message: str) -> None:
        if bad.any():
            raise line_error(self._lines[int(bad.argmax())], message)


@lru_cache(maxsize=4)
def _whole_number(cell: str) -> int:
    match = re.fullmatch(r"([1-9]\d{0,5})(?:[.,]0{1,2})?", bare(cell))
    if not match:
        raise InputError(f"elements is '{printable(cell, 30)}'; write the number of elements")
    return int(match[1])
