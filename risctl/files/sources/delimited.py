"""A table or a list in text, as a sheet."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain

from risctl import limits
from risctl.files.sources.commented import MARKS, Comments, is_marked
from risctl.files.sources.omissions import Omissions
from risctl.files.sources.rows import split_rows
from risctl.files.sources.sheet import Row, Sheet
from risctl.files.sources.text_layout import (
    GAPS,
    JUDGED_LINES,
    cells_of,
    count_values,
    is_pattern,
    is_understood,
    known_header,
    layout_by_content,
    trimmed,
    with_units,
)
from risctl.files.text import line_error
from risctl.pattern_text import resembles_pattern

_DELIMITERS = "\t;,| "
_HEAD_LINES = 150  # apart from comments
_MOST_HEAD_LINES = 2000
# A spreadsheet that expects semicolons puts each line of a comma-separated file in one cell.
_IN_ONE_CELL = re.compile(r'"((?:[^"]|"")*+)(?:"\s*(?:;|$)|$)')
_BITS_OR_HEX = r"(?P<pattern>!?0[xX]\w+|[01]{4,})"
_NAME_FIRST = re.compile(rf"(?P<name>[^:=,;\t]{{1,200}}?) *[:=]\s*{_BITS_OR_HEX}")
_NAME_LAST = re.compile(rf"{_BITS_OR_HEX}\s++(?:(?:[#%]|//)\s*+|(?=[^\d,;\t]+$))(?P<name>.+)")
_SEPARATOR_LINE = re.compile(r"sep=.", re.IGNORECASE)  # a hint for spreadsheets
_JSON_LINE = re.compile(r'\s*(?:(?:\[\s*)?\{\s*"|\[\s*"|"[^"]*"\s*:\s)')
_DIGIT = re.compile(r"\d")


class _Skipping:
    """Passes over comments and titles, and notes those that may be rows."""

    def __init__(self, head: list[str], omissions: Omissions, row_word: str) -> None:
        self.comments = Comments(head)
        self._omissions = omissions
        self._row_word = row_word
        #: What a row is like, once that is known.
        self.delimiter = " "
        self.width = 1

    def comment(self, line: int, text: str) -> bool:
        if text not in self.comments:
            return False
        if self._holds_data(text):
            self.omit("skipped as a comment", line)
        return True

    def title(self, line: int, text: str, has_header: bool) -> None:
        """With no header between them, little tells a title from a damaged first row."""
        if self.comment(line, text) or _SEPARATOR_LINE.fullmatch(text):
            return
        cells = cells_of(text, self.delimiter)
        is_as_wide = len(cells) == self.width > 1 and self.delimiter != " " and any(cells)
        if self._holds_data(text) or (not has_header and (is_as_wide or _DIGIT.search(text))):
            self.omit("skipped as a title above the rows", line)

    def quoted(self, line: int, cells: list[str]) -> None:
        """Two stray quotes, such as ditto marks, make one cell of all the rows between them."""
        for number, text in enumerate(self.delimiter.join(cells).split("\n")[1:], line + 1):
            if self._holds_data(text):
                self.omit("taken for part of a quoted cell above it", number)

    def _holds_data(self, text: str) -> bool:
        if any(map(resembles_pattern, GAPS.split(text))):
            return True
        cells = trimmed(cells_of(text.lstrip(MARKS), self.delimiter))
        return len(cells) >= self.width and 3 * sum(map(count_values, cells)) >= len(cells)

    def omit(self, reason: str, line: int) -> None:
        self._omissions.add(reason, f"{self._row_word} {line}")


def read_delimited(
    lines: Iterator[str],
    omissions: Omissions,
    delimiters: str = _DELIMITERS,
    row_word: str = "line",
) -> Sheet:
    head = _head(lines)
    skipping = _Skipping(head, omissions, row_word)
    if _are_named(head, skipping.comments):
        rows = _named_rows(chain(head, lines), skipping.comment)
        return Sheet(["pattern", "name"], rows, row_word=row_word, omissions=omissions)
    known = known_header(head, delimiters, skipping.comments)
    delimiter, headings, start = known or layout_by_content(head, delimiters, skipping.comments)
    if any(map(_JSON_LINE.match, head[max(start - 1, 0) :][-JUDGED_LINES:])):
        raise line_error(1, "JSON may have no comment or title above it; delete those lines")
    skipping.delimiter = delimiter
    skipping.width = len(trimmed(headings)) or len(headings)
    titles = head[: start - any(headings)]
    has_header = bool(known) or is_understood(headings)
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
    if first and any(headings) and (joined_headings := with_units(headings, first[1])):
        headings, first = joined_headings, None
    rows = chain([first] if first else [], rows)
    line = start + (not any(headings))
    return Sheet(headings, rows, line, row_word, titles=titles, omissions=omissions)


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
    patterns = sum(is_pattern(pattern) for pattern, _ in rows)
    return any(name for _, name in rows) and 10 * patterns > 8 * len(rows)


def _named_rows(lines: Iterable[str], skips: Callable[[int, str], bool]) -> Iterator[Row]:
    for line, text in enumerate(map(str.strip, lines), 1):
        if text and not skips(line, text):
            found = _NAME_FIRST.fullmatch(text) or _NAME_LAST.fullmatch(text)
            yield line, [found["pattern"], found["name"]] if found else [text, ""]


def _filled(rows: Iterator[Row], headings: list[str], skipping: _Skipping) -> Iterator[Row]:
    """Without blank rows, repeats of the header, and comments that a spreadsheet has quoted."""
    for line, cells in rows:
        if not any(map(str.strip, cells)) or cells == headings:
            continue
        if "\n" in "".join(cells):
            skipping.quoted(line, cells)
        # In quotes, '#1 left' beside further cells is a name.
        is_comment = is_marked(cells[0]) and (
            cells[0].strip()[1:2] in " /" or len(trimmed(cells)) == 1
        )
        if not (is_comment and skipping.comment(line, skipping.delimiter.join(cells))):
            yield line, cells
