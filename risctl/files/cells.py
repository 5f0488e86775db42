"""Numbers and tags in a cell: as text from a spreadsheet or a script, or as an array's values."""

import cmath
import json
import math
import re
import unicodedata
from collections.abc import Collection, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import numpy.typing as npt

from risctl import limits
from risctl.files.text import line_error
from risctl.pattern_text import PLAIN, bare
from risctl.patterns import to_bits, to_states
from risctl.settings import printable
from risctl.tags import TagValue

#: A binary file's numbers stay numbers, and its patterns arrays.
Cell = str | int | float | complex | npt.NDArray[Any]

_LARGEST_WHOLE = 1e15
_MAYBE_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_AROUND_SIGNS = re.compile(r"\s*([-+*ij])\s*")
_TAG_NUMBER = re.compile(r"[+-]?(?:(?:0|[1-9]\d{0,14})(?:[.,]\d*)?|\.\d+)(?:[eE][+-]?\d{1,2})?")
_NAME_HEADINGS = (
    "name",
    "names",
    "pattern name",
    "pattern",
    "desc",
    "description",
    "label",
    "title",
)


def cell_text(value: object) -> str:
    """A value from an array or from JSON, as a table in text would hold it."""
    if isinstance(value, str):
        return value.replace("\0", "")
    if isinstance(value, np.ndarray):
        return cell_text(value.item() if value.size == 1 else value.squeeze().tolist())
    if isinstance(value, bytes):
        return cell_text(value.decode(errors="replace"))
    if isinstance(value, list):
        try:
            if np.ndim(value) == 1:
                return to_bits(to_states(np.array(value, float)))
        except (ValueError, TypeError, OverflowError):
            pass
        return json.dumps(value, default=cell_text, separators=(",", ":")) if value else ""
    if isinstance(value, float) and value.is_integer() and abs(value) < _LARGEST_WHOLE:
        return str(int(value))
    return "" if value is None else str(value)


def is_blank(cells: Sequence[Cell]) -> bool:
    return all(isinstance(cell, str) and not cell.strip() for cell in cells)


def complex_number(cell: Cell) -> complex | None:
    """From a+bi as MATLAB writes it, (a+bj) as Python does, or a plain number."""
    if not isinstance(cell, str):
        return None if isinstance(cell, np.ndarray) or not cmath.isfinite(cell) else complex(cell)
    text = _AROUND_SIGNS.sub(r"\1", bare(cell[:100].translate(PLAIN)).lower()).replace(",", ".")
    try:
        value = complex(re.sub(r"\*?[ij](?=\)?$)", "j", text.replace("+-", "-")))
    except ValueError:
        return None
    return value if cmath.isfinite(value) and re.fullmatch(r"[^_]*\d[^_]*", text) else None


def is_complex(cell: str) -> bool:
    return (
        bool(re.search(r"\d\.?\s*[ij]\W*$", cell[:100], re.I)) and complex_number(cell) is not None
    )


def tag_value(cell: Cell) -> TagValue | None:
    """A number if the cell holds one, else its text, cut to a tag's length. None if empty."""
    if isinstance(cell, float) and math.isfinite(cell):
        return int(cell) if cell.is_integer() and abs(cell) < _LARGEST_WHOLE else cell
    if type(cell) is int and abs(cell) < _LARGEST_WHOLE:
        return cell
    return _written_tag(cell_text(cell))


@lru_cache(maxsize=1024)
def _written_tag(cell: str) -> TagValue | None:
    text = cell.strip().removeprefix("'").encode(errors="replace").decode()  # JSON's \ud800
    number = unicodedata.normalize("NFKC", text).translate(PLAIN)
    if _TAG_NUMBER.fullmatch(number):
        return int(number) if number.lstrip("+-").isdigit() else float(number.replace(",", "."))
    return None if text.lower() in ("", "nan") else text[: limits.TAG_TEXT]


def tag_names(headings: Sequence[str], positions: Collection[int]) -> dict[int, str]:
    """A usable, distinct name for each of these columns, as far as there is room for tags."""
    words = {p: " ".join(re.findall(r"[^\W_]+", headings[p].lower())) for p in positions}
    named = next((p for w in _NAME_HEADINGS for p in positions if words[p] == w), None)
    names: dict[int, str] = {}
    for position in sorted(positions, key=lambda p: p != named)[: limits.TAGS]:
        name = "".join(c if c.isprintable() else " " for c in headings[position]).strip()
        name = name.removeprefix("'").removeprefix("tag_")[: limits.TAG_NAME].strip()
        name = "name" if position == named else "id" if words[position] == "id" else name
        while not name or name in names.values():
            name = f"{name[: limits.TAG_NAME - 10] or 'column'}_{position + 1}"
        names[position] = name
    return dict(sorted(names.items()))


class Numbers:
    """Reads one file's numbers, with a decimal point or a decimal comma."""

    def __init__(self) -> None:
        self._marks: set[str] = set()
        self._doubtful: dict[str, tuple[int, str]] = {}

    def read(self, cell: Cell, line: int, column: str, unit: str = "") -> float:
        """`unit` is a regular expression for what may follow the number."""
        if isinstance(cell, int | float) and math.isfinite(cell):
            return cell
        cell = cell_text(cell)
        text = cell.strip()
        try:
            value = float(text.replace(",", "."))
        except ValueError:
            text = re.sub(f"(?i)(?:{unit})$", "", bare(text[:100].translate(PLAIN))).strip()
            try:
                value = float(text.replace(",", "."))
            except ValueError:
                value = math.nan
        if not math.isfinite(value) or "_" in text:
            found = f"'{printable(cell, 30)}', not a finite number" if cell.strip() else "empty"
            raise line_error(line, f"{printable(column)} is {found}; correct it or delete the row")
        mark = "," if "," in text else "." if "." in text else None
        if mark:
            if len(text) > len("-100.000") or not _MAYBE_GROUPED.fullmatch(text):
                self._marks.add(mark)
            elif mark not in self._doubtful:
                self._doubtful[mark] = line, text
        return value

    def check_marks(self) -> None:
        """1.234 may mean 1234 in a file whose other numbers have a decimal comma."""
        for mark, (line, text) in self._doubtful.items():
            if (self._marks | set(self._doubtful)) - {mark} and self._marks != {mark}:
                raise line_error(
                    line,
                    f"the '{mark}' in {text} may be a decimal mark or a thousands separator, as "
                    "the file mixes points and commas; use one decimal mark throughout",
                )
