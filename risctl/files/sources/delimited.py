"""A table in text: what separates its cells, and where its header and its rows start."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain

from risctl import limits
from risctl.errors import InputError
from risctl.files.cells import complex_number
from risctl.files.headings import names_patterns, read_heading
from risctl.files.sources.rows import split_rows
from risctl.files.sources.sheet import Row, Sheet
from risctl.pattern_text import bare, counts_up, level

_DELIMITERS = "\t;,| "
_HEAD_LINES, _JUDGED_LINES = 150, 12
_MOST_DELIMITERS = 2 * (limits.BENCH_ELEMENTS + limits.POINTS)
_UNIT = re.compile(r"[(\[]?(db|dbm|dbfs|m?w|deg|degrees?|°|rad|[kmg]?hz)[)\]]?", re.IGNORECASE)
_NO_UNIT = re.compile(r"[(\[]?-*[)\]]?")
# Not a board's command, a row's number, or a spreadsheet's error such as #DIV/0!.
_COMMENT = re.compile(r"\s*(?:[#%!](?!0[xX]|\d+\s*[,;\t]|N/A|[A-Z/0]+[!?])|//)")
_PATTERN = re.compile(r"[!#]?0[xb]\w+|[\[{(].*\d.*[\]})]", re.IGNORECASE)
_STATES = re.compile(r"(?:[-+]?(?:180|[01])(?:\.0*)?[ ,;]+)+[-+]?(?:180|[01])(?:\.0*)?")
_BITS_OR_HEX = r"(?P<pattern>!?0[xX]\w+|[01]{4,})"
_NAME_FIRST = re.compile(rf"(?P<name>[^:=,;\t]{{1,200}}?) *[:=]\s*{_BITS_OR_HEX}")
_NAME_LAST = re.compile(rf"{_BITS_OR_HEX}\s++(?:(?:[#%]|//)\s*+|(?=[^\d,;\t]+$))(?P<name>.+)")
_WORDS = re.compile(r"[g-wyz]|\b[a-f]_?[01]\b", re.IGNORECASE)
_HEX_DIGITS = re.compile(r"[0-9a-f]{2,}", re.IGNORECASE)


def read_delimited(lines: Iterator[str], delimiters: str = _DELIMITERS) -> Sheet:
    head, size = [], 0
    for text in lines:
        head.append(text)
        size += len(text)
        if len(head) == _HEAD_LINES or size > limits.MIB:
            break
    if sheet := _named_patterns(head, lines):
        return sheet
    delimiter, headings, start = _known_header(head, delimiters) or _by_content(head, delimiters)
    body: Iterator[str] = chain(head[start:], lines)
    # A spreadsheet that expects semicolons puts each line of a comma-separated file in one cell.
    opening = re.match(r'"[^"]*', "".join(head[start : start + 1]))
    if delimiter == "," and opening and opening[0].count(",") >= len(headings) - 2 > 1:
        joined = (";".join(cells).rstrip(";") for _, cells in split_rows(body, ";", start + 1))
        body = (part for text in joined for part in text.split("\n"))
    rows = _filled(split_rows(body, delimiter, start + 1), headings)
    first = next(rows, None)
    if first and any(headings) and (with_units := _with_units(headings, first[1])):
        headings, first = with_units, None
    rows = chain([first] if first else [], rows)
    return Sheet(headings, rows, start + (not any(headings)), titles=head[: start - any(headings)])


def _named_patterns(head: list[str], rest: Iterator[str]) -> Sheet | None:
    """Lines such as 'left beam: 0xCCC', or '0xCCC  # left beam'."""

    def rows(lines: Iterator[str]) -> Iterator[Row]:
        for line, text in enumerate(map(str.strip, lines), 1):
            if text and not _COMMENT.match(text):
                found = _NAME_FIRST.fullmatch(text) or _NAME_LAST.fullmatch(text)
                yield line, [found["pattern"], found["name"]] if found else [text, ""]

    first = [cells for _, cells in rows(iter(head))]
    if any(name for _, name in first) and 10 * sum(_is_pattern(p) for p, _ in first) > 8 * len(
        first
    ):
        return Sheet(["pattern", "name"], rows(chain(head, rest)))
    return None


def _cells(text: str, delimiter: str) -> list[str]:
    if text.count(delimiter) <= _MOST_DELIMITERS:
        with suppress(InputError):
            return next(split_rows([text], delimiter))[1]
    return []


def _known_header(head: list[str], delimiters: str) -> tuple[str, list[str], int] | None:
    """The first line that names the patterns' column and others, and the lines up to it."""
    for index, text in enumerate(head):
        text = text.lstrip("#%!")
        if in_one_cell := re.fullmatch(r'"([^";\t]+)";*', text):
            text = in_one_cell[1]
        if not _WORDS.search(text):
            continue
        for delimiter in (d for d in delimiters if d in text):
            cells = _cells(text, delimiter)
            roles = {read_heading(cell).role for cell in cells} - {"", "pattern", "hex"}
            # A title's words must not pass for a header, so the rows below must be as wide.
            below = (_cells(t, delimiter) for t in head[index + 1 : index + _JUDGED_LINES])
            suits = delimiter != " " or any(len(row) == len(cells) for row in below)
            is_known = roles or (len(cells) > 3 and not any(map(_values, cells)))
            if is_known and suits and names_patterns(cells) and not any(map(_is_pattern, cells)):
                return delimiter, cells, index + 1
    return None


def _by_content(head: list[str], delimiters: str) -> tuple[str, list[str], int]:
    """The last lines show what a row looks like. The header is the line above the first such."""
    judged = [text for text in head if text.strip() and not _COMMENT.match(text)][-_JUDGED_LINES:]

    def merit(delimiter: str) -> tuple[int, bool, bool]:
        values = [[_values(cell) for cell in _cells(text, delimiter)[:999]] for text in judged]
        splits_header = any(len(row) > 1 and not any(row) for row in values) and delimiter != " "
        splits_states = all(max(row, default=0) <= 1 for row in values)
        return sum(map(sum, values)), splits_header, splits_states

    delimiter = max(delimiters, key=merit)
    rows = [_trimmed(_cells(text, delimiter)) for text in judged]
    rows = [row for row in rows if any(map(_values, row))] or rows
    if not any(rows):
        raise InputError("the file holds no rows of data; check that it is the right one")
    width = Counter(map(len, reversed(rows))).most_common(1)[0][0]
    model = next(row for row in reversed(rows) if len(row) == width)
    header, start = list[str](), 0
    for index, text in enumerate(head):
        cells = _trimmed(_cells(text.lstrip("#%!") if _COMMENT.match(text) else text, delimiter))
        if not _COMMENT.match(text) and _is_like(cells, model):
            break
        is_units = header and _with_units(header, cells)
        # A title must not pass for a header. Pandas leaves its first heading empty.
        if len(cells) >= width and not is_units:
            header, start = cells, index + 1
    else:
        index = start
    if not header:
        return delimiter, [""] * max(map(len, rows)), index
    return delimiter, header, start


def _is_pattern(cell: str) -> bool:
    return bool(_PATTERN.fullmatch(cell) or re.fullmatch("[01]{4,}", cell))


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((n for n, cell in enumerate(cells, 1) if cell.strip()), default=0)]


def _values(cell: str) -> int:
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
    numbers = [cell.strip() for cell in cells if cell.strip().isdecimal()]
    if len(numbers) > 2 and counts_up(numbers) and (len(numbers) > 3 or numbers == cells):
        return False
    if any(map(_STATES.fullmatch, model)):
        return 2 * sum(map(_values, cells)) > sum(map(_values, model))
    votes = []
    for cell, usual in zip(map(bare, cells), map(bare, model), strict=False):
        if _PATTERN.fullmatch(usual):
            return bool(_values(cell) and (len(cells) > 1 or len(model) == 1))
        if _HEX_DIGITS.fullmatch(usual) and len(cell) == len(usual):
            votes.append(2 * len(re.findall("[0-9a-fA-F]", cell)) > len(cell) + 1)
        elif _values(usual):
            votes.append(bool(_values(cell)))
    return bool(votes) and 2 * sum(votes) >= len(votes) and 2 * len(cells) > len(model)


def _filled(rows: Iterator[Row], headings: list[str]) -> Iterator[Row]:
    """Without blank rows, comments and repeats of the header."""
    for line, cells in rows:
        if not any(map(str.strip, cells)) or cells == headings:
            continue
        # A row whose first cell merely starts with a comment's mark has values in the others.
        if not _COMMENT.match(cells[0] + ",") or (
            len(_trimmed(cells)) >= len(_trimmed(headings)) and any(map(_values, cells[1:]))
        ):
            yield line, cells


def _with_units(headings: list[str], cells: list[str]) -> list[str] | None:
    """The headings joined with the row below them, if that row holds only units."""
    is_unit = [bool(_UNIT.fullmatch(cell.strip())) for cell in cells]
    if not all(_NO_UNIT.fullmatch(cell.strip()) for cell in cells) and (
        not any(is_unit) or any(map(_values, cells))
    ):
        return None
    joined = list(headings)
    for position, (heading, unit) in enumerate(zip(headings, cells, strict=False)):
        if is_unit[position] and unit.strip(" ()[]").lower()[:3] not in heading.lower():
            joined[position] = f"{heading} {unit}"
    return joined
