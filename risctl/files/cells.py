"""Rows, numbers and states, as spreadsheets and scripts write them."""

import csv
import math
import re
from collections.abc import Iterator

from risctl import limits
from risctl.errors import InputError
from risctl.files.text import line_error
from risctl.settings import printable

#: Typographic minus signs and spaces, as the plain ones.
PLAIN = str.maketrans("\u2212\u2013\u00a0\u202f\u2009", "--   ", "\u200b")
_STATE_WORDS = {
    **dict.fromkeys(("true", "wahr", "vrai", "verdadero", "vero", "on"), 1),
    **dict.fromkeys(("false", "falsch", "faux", "falso", "off"), 0),
}
_SCIENTIFIC = re.compile(r"\d(?:[.,]\d+e\+?|e\+)\d+", re.IGNORECASE)
_MAYBE_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_ROW_CHARACTERS = 2 * limits.MIB
_END = "\0"  # which decoded text never holds


def rows(text: str, delimiter: str, line: int = 1) -> Iterator[tuple[int, list[str]]]:
    """The cells of each row, with the line that it starts in. `text` starts in `line`."""
    first, size = line, 0

    def lines() -> Iterator[str]:
        nonlocal size
        for match in re.finditer(r"[^\n]*\n|[^\n]+", text):
            size += match.end() - match.start()
            if size > _ROW_CHARACTERS:
                raise line_error(line, "the row is far too long; put each reading in its own row")
            yield match[0].replace("\t", " ").strip() + "\n" if delimiter == " " else match[0]
        yield _END

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                raise csv.Error
            yield line, cells
            line, size = first + reader.line_num, 0
    except csv.Error:
        raise line_error(line, "a quote is not closed, or a cell is huge; mend the row") from None


def bare(cell: str) -> str:
    """Without the marks that keep a spreadsheet's cell text: '0101 and ="0101"."""
    return cell.strip().removeprefix("=").strip("'\"\u201c\u201d\u2018\u2019").strip()


def state(cell: str) -> int | None:
    """0, 1 or -1, from a number or a truth value. None for anything else."""
    text = bare(cell.translate(PLAIN)).lower()
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        return _STATE_WORDS.get(text)
    return int(value) if value in (-1, 0, 1) else None


def refuse_numeric_pattern(cell: str) -> None:
    if _SCIENTIFIC.fullmatch(cell):
        raise InputError(
            f"a spreadsheet has turned the pattern into the number {printable(cell, 30)}, and its "
            "states are lost; go back to the original file and import that column as text, or "
            "write patterns as 0x hex"
        )


class Numbers:
    """Reads one file's numbers, with a decimal point or a decimal comma."""

    def __init__(self) -> None:
        self._marks: set[str] = set()
        self._doubtful: dict[str, tuple[int, str]] = {}

    def read(self, cell: str, line: int, column: str, unit: str = "") -> float:
        """`unit` is a regular expression for what may follow the number."""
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
