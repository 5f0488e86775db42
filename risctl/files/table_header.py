"""Where a table of readings starts, and what separates its cells."""

import re
from collections.abc import Iterator
from itertools import islice

from risctl import limits
from risctl.errors import InputError
from risctl.files.sources.rows import split_rows
from risctl.files.table_columns import Columns
from risctl.files.text import line_at, line_error

Rows = Iterator[tuple[int, list[str]]]

_DELIMITERS = "\t;,| "
_TITLE_LINES = 100
_MOST_DELIMITERS = 2 * (limits.BENCH_ELEMENTS + limits.POINTS)
_UNIT = re.compile(r"[(\[]?(db|deg|degrees?|°|rad|[kmg]?hz)[)\]]?", re.IGNORECASE)
_NO_UNIT = re.compile(r"[(\[]?-*[)\]]?")


def rows(text: str, delimiter: str, line: int = 1) -> Rows:
    return split_rows(text.split("\n"), delimiter, line)


def find_header(text: str) -> tuple[int, Columns, Rows]:
    """The first line that names S21's columns, those columns, and the rows below."""
    nearest = None
    for match in islice(re.finditer(r"[^\n]+", text), _TITLE_LINES):
        if match.end() > limits.MIB:
            break
        line, heading = line_at(text, match.start()), match[0].lstrip("#%!")
        if in_one_cell := re.fullmatch(r'"([^";\t]+)";*', heading):
            heading = in_one_cell[1]
        for delimiter in (d for d in _DELIMITERS if d in heading):
            if heading.count(delimiter) > _MOST_DELIMITERS:
                continue
            try:
                columns = Columns(next(rows(heading, delimiter))[1])
            except InputError:
                continue
            # A title's words must not pass for a header, so spaces need a pattern's column too.
            if columns.forms() and (delimiter != " " or columns.has_patterns()):
                return line, *_below(columns, text[match.end() + 1 :], delimiter, line + 1)
            if nearest is None and delimiter != " " and (columns.roles or columns.has_patterns()):
                nearest = line
    remedy = "name them s21_re and s21_im, or s21_db and phase_deg, beside 'pattern'"
    if nearest:
        raise line_error(nearest, f"the header has no two columns for S21 and its phase; {remedy}")
    raise InputError(f"found no header row above the table's columns; {remedy}")


def _below(columns: Columns, text: str, delimiter: str, line: int) -> tuple[Columns, Rows]:
    # A spreadsheet that expects semicolons puts each line of a comma-separated file in one cell.
    opening = re.match(r'"[^"\n]*', text)
    if delimiter == "," and opening and opening[0].count(",") >= len(columns.headings) - 2 > 1:
        text = "\n".join(";".join(cells).rstrip(";") for _, cells in rows(text, ";", line))
    body = rows(text, delimiter, line)
    _, first = next(body, (line, []))
    if all(_NO_UNIT.fullmatch(cell.strip()) for cell in first):
        return columns, body
    is_unit = [bool(_UNIT.fullmatch(cell.strip())) for cell in first]
    if not any(is_unit) or any(character.isdigit() for cell in first for character in cell):
        return columns, rows(text, delimiter, line)
    headings = list(columns.headings)
    for position, (heading, unit) in enumerate(zip(columns.headings, first, strict=False)):
        if is_unit[position] and unit.strip(" ()[]").lower()[:3] not in heading.lower():
            headings[position] = f"{heading} {unit}"
    with_units = Columns(headings)
    if not with_units.forms():
        raise line_error(line, "these units do not suit the header; correct or delete the row")
    return with_units, body
