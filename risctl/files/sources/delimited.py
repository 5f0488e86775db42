"""A table in text: what separates its cells, and where its header and its rows start."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import chain

from risctl import limits
from risctl.errors import InputError
from risctl.files.cells import complex_number
from risctl.files.headings import names_patterns, read_heading
from risctl.files.sources.commented import MARKS, Comments, is_marked
from risctl.files.sources.omissions import Omissions
from risctl.files.sources.rows import split_rows
from risctl.files.sources.sheet import Row, Sheet
from risctl.pattern_text import bare, counts_up, level, resembles_pattern

_DELIMITERS = "\t;,| "
_HEAD_LINES = 150  # apart from comments
_MOST_HEAD_LINES = 2000
_JUDGED_LINES = 12
_MOST_DELIMITERS = 2 * (limits.BENCH_ELEMENTS + limits.POINTS)
_UNIT = re.compile(r"[(\[]?(db|dbm|dbfs|m?w|deg|degrees?|°|rad|[kmg]?hz)[)\]]?", re.IGNORECASE)
_NO_UNIT = re.compile(r"[(\[]?-*[)\]]?")
# A spreadsheet that expects semicolons puts each line of a comma-separated file in one cell.
_IN_ONE_CELL = re.compile(r'"((?:[^"]|"")*+)(?:"\s*(?:;|$)|$)')
_PATTERN = re.compile(r"[!#]?0[xb]\w+|[\[{(].*\d.*[\]})]", re.IGNORECASE)
_STATES = re.compile(r"(?:[-+]?(?:180|[01])(?:\.0*)?[ ,;]+)+[-+]?(?:180|[01])(?:\.0*)?")
_BITS_OR_HEX = r"(?P<pattern>!?0[xX]\w+|[01]{4,})"
_NAME_FIRST = re.compile(rf"(?P<name>[^:=,;\t]{{1,200}}?) *[:=]\s*{_BITS_OR_HEX}")
_NAME_LAST = re.compile(rf"{_BITS_OR_HEX}\s++(?:(?:[#%]|//)\s*+|(?=[^\d,;\t]+$))(?P<name>.+)")
_GAPS = re.compile(r"[\s,;|:=]+")
_DIGIT = re.compile(r"\d")
_WORDS = re.compile(r"[g-wyz]|\b[a-f]_?[01]\b", re.IGNORECASE)
_HEX_DIGITS = re.compile(r"[0-9a-f]{2,}", re.IGNORECASE)


class _Skipping:
    """Passes over comments and titles, and notes those that may be rows."""

    def __init__(self, head: list[str], row_word: str) -> None:
        self.comments, self.omissions, self._row_word = Comments(head), Omissions(), row_word
        #: What a row is like, once that is known.
        self.delimiter, self.width = " ", 1

    def comment(self, line: int, text: str) -> bool:
        if text not in self.comments:
            return False
        if self._holds_data(text):
            self.omit("skipped as a comment", line)
        return True

    def title(self, line: int, text: str, has_header: bool) -> None:
        """With no header between them, little tells a title from a damaged first row."""
        if self.comment(line, text):
            return
        cells = _cells(text, self.delimiter)
        is_as_wide = len(cells) == self.width > 1 and self.delimiter != " " and any(cells)
        if self._holds_data(text) or (not has_header and (is_as_wide or _DIGIT.search(text))):
            self.omit("skipped as a title above the rows", line)

    def _holds_data(self, text: str) -> bool:
        if any(map(resembles_pattern, _GAPS.split(text))):
            return True
        cells = _trimmed(_cells(text.lstrip(MARKS), self.delimiter))
        return len(cells) >= self.width and 3 * sum(map(_values, cells)) >= len(cells)

    def omit(self, reason: str, line: int) -> None:
        self.omissions.add(reason, f"{self._row_word} {line}")


def read_delimited(
    lines: Iterator[str], delimiters: str = _DELIMITERS, row_word: str = "line"
) -> Sheet:
    head = _head(lines)
    skipping = _Skipping(head, row_word)
    if _are_named(head, skipping.comments):
        rows = _named_rows(chain(head, lines), skipping.comment)
        return Sheet(["pattern", "name"], rows, row_word=row_word, omissions=skipping.omissions)
    known = _known_header(head, delimiters, skipping.comments)
    delimiter, headings, start = known or _by_content(head, delimiters, skipping.comments)
    skipping.delimiter, skipping.width = delimiter, len(_trimmed(headings)) or len(headings)
    titles = head[: start - any(headings)]
    has_header = bool(known) or _is_understood(headings)
    for line, text in enumerate(titles, 1):
        skipping.title(line, text, has_header)
    if not has_header and any(map(_DIGIT.search, headings)):
        skipping.omit("taken for the header", start)
    body: Iterator[str] = chain(head[start:], lines)
    in_one_cell = _IN_ONE_CELL.match("".join(head[start : start + 1]))
    if delimiter == "," and in_one_cell and in_one_cell[1].count(",") >= len(headings) - 2 > 1:
        joined = (";".join(cells).rstrip(";") for _, cells in split_rows(body, ";", start + 1))
        body = (part for text in joined for part in text.split("\n"))
    rows = _filled(split_rows(body, delimiter, start + 1, skipping.comment), headings, skipping)
    first = next(rows, None)
    if first and any(headings) and (with_units := _with_units(headings, first[1])):
        headings, first = with_units, None
    rows = chain([first] if first else [], rows)
    line = start + (not any(headings))
    return Sheet(headings, rows, line, row_word, titles=titles, omissions=skipping.omissions)


def _head(lines: Iterator[str]) -> list[str]:
    """The first lines, from which the layout is told."""
    head, size, unmarked = [], 0, 0
    for text in lines:
        head.append(text)
        size += len(text)
        unmarked += not is_marked(text)
        if unmarked == _HEAD_LINES or len(head) == _MOST_HEAD_LINES or size > limits.MIB:
            break
    return head


def _are_named(head: list[str], comments: Comments) -> bool:
    """True for lines such as 'left beam: 0xCCC', or '0xCCC  # left beam'."""
    rows = [cells for _, cells in _named_rows(head, lambda _, text: text in comments)]
    patterns = sum(_is_pattern(pattern) for pattern, _ in rows)
    return any(name for _, name in rows) and 10 * patterns > 8 * len(rows)


def _named_rows(lines: Iterable[str], skips: Callable[[int, str], bool]) -> Iterator[Row]:
    for line, text in enumerate(map(str.strip, lines), 1):
        if text and not skips(line, text):
            found = _NAME_FIRST.fullmatch(text) or _NAME_LAST.fullmatch(text)
            yield line, [found["pattern"], found["name"]] if found else [text, ""]


def _is_understood(headings: list[str]) -> bool:
    return names_patterns(headings) or any(read_heading(heading).role for heading in headings)


def _cells(text: str, delimiter: str) -> list[str]:
    if text.count(delimiter) <= _MOST_DELIMITERS:
        with suppress(InputError):
            return next(split_rows([text], delimiter))[1]
    return []


def _known_header(
    head: list[str], delimiters: str, comments: Comments
) -> tuple[str, list[str], int] | None:
    """The first line that names the patterns' column and others, and the lines up to it."""
    is_among_rows = False
    for index, text in enumerate(head):
        if text not in comments:
            is_among_rows = is_among_rows or any(map(_is_pattern, _GAPS.split(text)))
        elif is_among_rows:
            continue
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


def _by_content(head: list[str], delimiters: str, comments: Comments) -> tuple[str, list[str], int]:
    """The last lines show what a row looks like. The header is the line above the first such."""
    judged = [text for text in head if text.strip() and text not in comments][-_JUDGED_LINES:]

    def merit(delimiter: str) -> tuple[int, bool, bool]:
        values = [[_values(cell) for cell in _cells(text, delimiter)[:999]] for text in judged]
        splits_header = any(len(row) > 1 and not any(row) for row in values) and delimiter != " "
        splits_states = all(max(row, default=0) <= 1 for row in values)
        return sum(map(sum, values)), splits_header, splits_states

    delimiter = max(delimiters, key=merit)
    rows = [_trimmed(_cells(text, delimiter)) for text in judged]
    rows = [row for row in rows if any(map(_values, row))] or rows
    if not any(rows):
        beside = " but comments" if any(text in comments for text in head) else " of data"
        raise InputError(f"the file holds no rows{beside}; check that it is the right one")
    width = Counter(map(len, reversed(rows))).most_common(1)[0][0]
    model = next(row for row in reversed(rows) if len(row) == width)
    header, start = list[str](), 0
    for index, text in enumerate(head):
        is_comment = text in comments
        cells = _trimmed(_cells(text.lstrip(MARKS) if is_comment else text, delimiter))
        if _is_like(cells, model):
            if is_comment:
                continue
            break
        # A title must not pass for a header. Pandas leaves its first heading empty.
        if len(cells) < width or (header and _with_units(header, cells)):
            continue
        is_prose = is_comment and (header or any(" " in cell.strip() for cell in cells))
        if _is_understood(cells) or not (is_prose or names_patterns(header)):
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
    for cell, usual in zip(map(bare, cells), map(bare, model), strict=False):
        if _is_pattern(usual) and resembles_pattern(cell) and abs(len(cell) - len(usual)) <= 2:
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


def _filled(rows: Iterator[Row], headings: list[str], skipping: _Skipping) -> Iterator[Row]:
    """Without blank rows, repeats of the header, and comments that a spreadsheet has quoted."""
    for line, cells in rows:
        if not any(map(str.strip, cells)) or cells == headings:
            continue
        # In quotes, '#1 left' beside further cells is a name.
        is_comment = is_marked(cells[0]) and (
            cells[0].strip()[1:2] in " /" or len(_trimmed(cells)) == 1
        )
        if not (is_comment and skipping.comment(line, skipping.delimiter.join(cells))):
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
