"""The rows of a table, gathered into arrays."""

import math
from array import array
from collections.abc import Sequence

import numpy as np
import numpy.typing as npt

from risctl import limits
from risctl.errors import InputError
from risctl.files.cells import Cell, Numbers, cell_text, complex_number, is_blank, tag_value
from risctl.files.sources.archives import check_size
from risctl.files.tables.columns import Series
from risctl.files.tables.frequencies import read_hertz
from risctl.files.tables.layout import TableLayout, whole_number
from risctl.files.text import line_error
from risctl.oracle import Floats, Reading
from risctl.settings import printable
from risctl.tags import TagValue

_LARGEST = 1e15
_DECIBELS = ("db", "dbm", "dbfs", "gain", "power")
_MILLIWATTS = {"ratio": 1.0, "mw": 1.0, "watt": 1e3}
_CELL_UNITS = {"deg": "°|deg", "phase": "°|deg", "watt": "w", "re": "", "im": "", "linear": ""}


class Rows:
    """A value that cannot be read is noted in `problems`, as its frequency may not be needed."""

    def __init__(self, layout: TableLayout, series: Sequence[Series]) -> None:
        self._layout, self._series, self._numbers = layout, series, Numbers()
        self._labels = [
            heading.strip() or f"column {n}" for n, heading in enumerate(layout.sheet.headings, 1)
        ]
        self._values, self.lines, self.frequencies = array("d"), array("q"), array("d")
        self.row_word = layout.sheet.row_word
        self.states = bytearray()
        #: Equal for rows whose cells are all equal.
        self.fingerprints = array("q")
        self.ids: list[TagValue | None] = []
        self.tags: dict[str, list[TagValue | None]] = {name: [] for name in layout.tags.values()}
        #: The first error of each link and frequency. A frequency of None stands for all.
        self.problems: dict[tuple[str, float | None], InputError] = {}
        for line, cells in layout.sheet.rows:
            try:
                self._add_labels(cells)
            except InputError as error:
                raise line_error(line, str(error)) from None
            self.lines.append(line)
            self.fingerprints.append(_fingerprint(cells))
            for one in series:
                try:
                    self._values.extend(self._pair(one, cells, line))
                except InputError as error:
                    self._note(one, len(self.lines) - 1, error)
                    self._values.extend((math.nan, math.nan))
        self._numbers.check_marks()

    def _add_labels(self, cells: Sequence[Cell]) -> None:
        layout, width = self._layout, len(self._labels)
        if len(self.lines) == limits.READINGS:
            raise InputError(f"the table has over {limits.READINGS} rows; use fewer")
        if len(cells) < layout.needed or not is_blank(cells[width:]):
            raise InputError(
                f"the row has {len(cells)} cell(s) but the table has {width} columns; complete or "
                "delete it, and separate cells by semicolons if numbers have decimal commas"
            )
        if (column := layout.count_column) is not None and (
            cell := cell_text(cells[column]).strip()
        ):
            count = layout.elements if cell == str(layout.elements) else whole_number(cell)
            if count != (layout.elements or count):
                raise InputError(
                    f"the row is for {count} elements, not {layout.elements}; use readings of one "
                    "surface only"
                )
        if layout.patterns:
            self.states += layout.patterns.read(cells).data
            check_size(len(self.states) + 8 * len(self._values))
        else:
            self.ids.append(tag_value(cells[layout.id_column or 0]))
        if (column := layout.frequency_column) is not None:
            self.frequencies.append(read_hertz(cells[column], layout.headings[column]))
        for position, name in layout.tags.items():
            self.tags[name].append(tag_value(cells[position]) if position < len(cells) else None)

    def _pair(self, one: Series, cells: Sequence[Cell], line: int) -> Sequence[float]:
        if one.roles[0] == "complex":
            cell = cells[one.positions[0]]
            if (value := complex_number(cell)) is None:
                label = printable(self._labels[one.positions[0]])
                found = f"'{printable(cell, 30)}', not a finite number such as 0.1-0.2i"
                raise line_error(line, f"{label} is {found}; correct it or delete the row")
            return value.real, value.imag
        parts = [
            self._numbers.read(cells[p], line, self._labels[p], _cell_unit(role))
            for role, p in zip(one.roles, one.positions, strict=True)
        ]
        return parts if len(parts) == 2 else (parts[0], 0.0)

    def _note(self, one: Series, row: int, error: InputError) -> None:
        hertz = self.frequencies[row] if self.frequencies else one.hertz
        self.problems.setdefault(
            (one.link, None if hertz is None or math.isnan(hertz) else hertz), error
        )

    def readings(self) -> Reading:
        """Amplitudes, with a column for each series."""
        values = np.frombuffer(self._values).reshape(len(self.lines), len(self._series), 2)
        with np.errstate(all="ignore"):
            columns = [self._amplitudes(one, *values[:, i].T) for i, one in enumerate(self._series)]
        return np.stack(columns, axis=1)

    def _amplitudes(self, one: Series, first: Floats, second: Floats) -> Reading:
        size, label = one.roles[0], self._layout.sheet.label(one.positions[0])
        if size in ("gain", "power") and (first >= 0).all():
            choices = "power_dbm or power_mw" if size == "power" else "gain_db or gain_linear"
            raise InputError(
                f"{label} has no unit and no negative value, so it may be in decibels or linear; "
                f"name it {choices} with `columns`"
            )
        if size in ("re", "complex"):
            magnitude = np.hypot(first, second)
        elif size in _DECIBELS:
            magnitude = 10 ** (first / 20)
        else:
            self._refuse(
                one, first < 0, "the magnitude is negative; if it is in dB, head it s21_db"
            )
            magnitude = np.sqrt(first * _MILLIWATTS[size]) if size in _MILLIWATTS else first
        self._refuse(one, magnitude > _LARGEST, "S21 is absurdly large; correct or delete the row")
        if size in ("re", "complex"):
            return np.asarray(first + 1j * second)
        if one.roles[-1] == "phase" and not (np.abs(second) > 2 * math.pi + 0.01).any():
            unitless = "the phase has no unit; head it phase_deg or phase_rad"
            self._refuse(one, np.abs(second) > 0, unitless)
        radians = second if one.roles[-1] == "rad" else np.radians(second)
        return np.asarray(magnitude * np.exp(1j * radians))

    def _refuse(self, one: Series, bad: npt.NDArray[np.bool_], message: str) -> None:
        for row in np.flatnonzero(bad)[: None if self.frequencies else 1].tolist():
            self._note(one, row, line_error(self.lines[row], message))


def _fingerprint(cells: Sequence[Cell]) -> int:
    # Numbers go by their text, as Python gives -1 and -2 the same hash.
    return hash(tuple(c.tobytes() if isinstance(c, np.ndarray) else str(c) for c in cells))


def _cell_unit(role: str) -> str:
    """What may follow a number in a column of this role."""
    return _CELL_UNITS.get(role, role)
