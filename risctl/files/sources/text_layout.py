"""The layout of a table in text: what separates its cells, and where its header stands."""

import re
from collections import Counter
from contextlib import suppress

from risctl import limits
from risctl.errors import InputError
from risctl.files.cells import complex_number
from risctl.files.headings import names_patterns, read_heading
from risctl.files.sources.commented import MARKS, Comments
from risctl.files.sources.rows import split_rows
from risctl.pattern_text import bare, counts_up, level, resembles_pattern

JUDGED_LINES = 12
GAPS = re.compile(r"[\s,;|:=]+")
_MOST_DELIMITERS = 2 * (limits.BENCH_ELEMENTS + limits.POINTS)
_UNIT = re.compile(r"[(\[]?(db|dbm|dbfs|m?w|deg|degrees?|°|rad|[kmg]?hz)[)\]]?", re.IGNORECASE)
_NO_UNIT = re.compile(r"[(\[]?-*[)\]]?")
_PATTERN = re.compile(r"[!#]?0[xb]\w+|[\[{(].*\d.*[\]})]", re.IGNORECASE)
_STATES = re.compile(r"(?:[-+]?(?:180|[01])(?:\.0*)?[ ,;]+)+[-+]?(?:180|[01])(?:\.0*)?")
_WORDS = re.compile(r"[g-wyz]|\b[a-f]_?[01]\b", re.IGNORECASE)
_HEX_DIGITS = re.compile(r"[0-9a-f]{2,}", re.IGNORECASE)


def known_header(
    head: list[str], delimiters: str, comments: Comments
) -> tuple[str, list[str], int] | None:
    """The first line that names the patterns' column and others, and the lines up to it."""
    is_among_rows = False
    for index, text in enumerate(head):
        if text not in comments:
            is_among_rows = is_among_rows or any(map(is_pattern, GAPS.split(text)))
        elif is_among_rows:
            continue
        text = text.lstrip("#%!")
        if in_one_cell := re.fullmatch(r'"([^";\t]+)";*', text):
            text = in_one_cell[1]
        if not _WORDS.search(text):
            continue
        for delimiter in (d for d in delimiters if d in text):
            cells = cells_of(text, delimiter)
            roles = {read_heading(cell).role for cell in cells} - {"", "pattern", "hex"}
            # A title's words must not pass for a header, so the rows below must be as wide.
            below = (cells_of(t, delimiter) for t in head[index + 1 : index + JUDGED_LINES])
            suits = delimiter != " " or any(len(row) == len(cells) for row in below)
            is_known = roles or (len(cells) > 3 and not any(map(count_values, cells)))
            if is_known and suits and names_patterns(cells) and not any(map(is_pattern, cells)):
                return delimiter, cells, index + 1
    return None


def layout_by_content(
    head: list[str], delimiters: str, comments: Comments
) -> tuple[str, list[str], int]:
    """The last lines show what a row looks like. The header is the line above the first such."""
    judged = [text for text in head if text.strip() and text not in comments][-JUDGED_LINES:]

    def merit(delimiter: str) -> tuple[int, bool, bool]:
        values = [
            [count_values(cell) for cell in cells_of(text, delimiter)[:999]] for text in judged
        ]
        splits_header = any(len(row) > 1 and not any(row) for row in values) and delimiter != " "
        splits_states = all(max(row, default=0) <= 1 for row in values)
        return sum(map(sum, values)), splits_header, splits_states

    delimiter = max(delimiters, key=merit)
    rows = [trimmed(cells_of(text, delimiter)) for text in judged]
    rows = [row for row in rows if any(map(count_values, row))] or rows
    if not any(rows):
        beside = " but comments" if any(text in comments for text in head) else " of data"
        raise InputError(f"the file holds no rows{beside}; check that it is the right one")
    width = Counter(map(len, reversed(rows))).most_common(1)[0][0]
    model = next(row for row in reversed(rows) if len(row) == width)
    header, start = list[str](), 0
    for index, text in enumerate(head):
        is_comment = text in comments
        cells = trimmed(cells_of(text.lstrip(MARKS) if is_comment else text, delimiter))
        if _is_like(cells, model):
            if is_comment:
                continue
            break
        # A title must not pass for a header. Pandas leaves its first heading empty.
        if len(cells) < width or (header and with_units(header, cells)):
            continue
        is_prose = is_comment and (header or any(" " in cell.strip() for cell in cells))
        if is_understood(cells) or not (is_prose or names_patterns(header)):
            header, start = cells, index + 1
    else:
        index = start
    if not header:
        return delimiter, [""] * max(map(len, rows)), index
    return delimiter, header, start


def is_understood(headings: list[str]) -> bool:
    return names_patterns(headings) or any(read_heading(heading).role for heading in headings)


def cells_of(text: str, delimiter: str) -> list[str]:
    if text.count(delimiter) <= _MOST_DELIMITERS:
        with suppress(InputError):
            return next(split_rows([text], delimiter))[1]
    return []


def is_pattern(cell: str) -> bool:
    return bool(_PATTERN.fullmatch(cell) or re.fullmatch("[01]{4,}", cell))


def trimmed(cells: list[str]) -> list[str]:
    return cells[: max((n for n, cell in enumerate(cells, 1) if cell.strip()), default=0)]


def count_values(cell: str) -> int:
    """How many numbers, states or patterns the cell holds. 0 for words."""
    text = bare(cell)
    if _PATTERN.fullmatch(text) or _STATES.fullmatch(text):
        return len(re.findall(r"[\w.]+", text))
    text = re.sub(r"(?i)(?<=\d) ?(dbm?|dbfs|deg|°|[kmg]?hz)$", "", text[:100])
    is_number = level(text) is not None or complex_number(text) is not None
    return int(is_number or (len(text) > 3 and bool(_HEX_DIGITS.fullmatch(text))))


def _is_like(cells: list[str], model: list[str]) -> bool:
    """True for a row of data, even a damaged one, which must be reported and not skipped."""
    if any(re.match("[!#]?0x", bare(cell), re.IGNORECASE) for cell in cells):
        return True
    for cell, usual in zip(map(bare, cells), map(bare, model), strict=False):
        if is_pattern(usual) and resembles_pattern(cell) and abs(len(cell) - len(usual)) <= 2:
            return True
    numbers = [cell.strip() for cell in cells if cell.strip().isdecimal()]
    if len(numbers) > 2 and counts_up(numbers) and (len(numbers) > 3 or numbers == cells):
        return False
    if any(map(_STATES.fullmatch, model)):
        return 2 * sum(map(count_values, cells)) > sum(map(count_values, model))
    votes = []
    for cell, usual in zip(map(bare, cells), map(bare, model), strict=False):
        if _PATTERN.fullmatch(usual):
            return bool(count_values(cell) and (len(cells) > 1 or len(model) == 1))
        if _HEX_DIGITS.fullmatch(usual) and len(cell) == len(usual):
            votes.append(2 * len(re.findall("[0-9a-fA-F]", cell)) > len(cell) + 1)
        elif count_values(usual):
            votes.append(bool(count_values(cell)))
    return bool(votes) and 2 * sum(votes) >= len(votes) and 2 * len(cells) > len(model)


def with_units(headings: list[str], cells: list[str]) -> list[str] | None:
    """The headings joined with the row below them, if that row holds only units."""
    is_unit = [bool(_UNIT.fullmatch(cell.strip())) for cell in cells]
    if not all(_NO_UNIT.fullmatch(cell.strip()) for cell in cells) and (
        not any(is_unit) or any(map(count_values, cells))
    ):
        return None
    joined = list(headings)
    for position, (heading, unit) in enumerate(zip(headings, cells, strict=False)):
        if is_unit[position] and unit.strip(" ()[]").lower()[:3] not in heading.lower():
            joined[position] = f"{heading} {unit}"
    return joined
