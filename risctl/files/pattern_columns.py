"""Which columns of a sheet hold the patterns, and how their cells are read."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import groupby

import numpy as np

from risctl import limits
from risctl.errors import InputError
from risctl.files.cells import Cell, cell_text
from risctl.files.headings import numbered_runs, read_heading
from risctl.files.sources.sheet import Sheet, Wanted
from risctl.pattern_text import BOARD_COMMAND, bare, level, refuse_numeric_pattern
from risctl.patterns import Pattern, from_boards, parse_pattern, to_states
from risctl.settings import printable

_HEX = re.compile(r"[!#]?0x([0-9a-f]+)", re.IGNORECASE)
_HEX_DIGITS = re.compile(r"[0-9a-f]+", re.IGNORECASE)
_BOARD_HEADING = re.compile(r"(board|ris|panel|tile) ?(\d+|[a-z])")


@dataclass(frozen=True)
class PatternColumns:
    #: One column of whole patterns, or a column for each element or board.
    positions: list[int]
    elements: int
    shape: tuple[int, int] | None
    #: True for hex with no 0x, which only the whole column tells from bits.
    is_hex: bool = False
    are_boards: bool = False
    _seen: set[float] = field(default_factory=set)

    def read(self, cells: Sequence[Cell]) -> Pattern:
        if self.are_boards:
            return from_boards([bare(cell_text(cells[p])) for p in self.positions], self.shape)
        if len(self.positions) > 1:
            levels = [_level(cells[p]) for p in self.positions]
            self._seen.update(levels)
            if self._seen >= {0, -1}:
                raise InputError("the patterns mix 0 and -1; use 0/1 or -1/+1")
            return to_states(np.array(levels))
        cell = cells[self.positions[0]]
        if isinstance(cell, np.ndarray):
            return parse_pattern(cell, self.elements, self.shape)
        text = cell_text(cell)
        if not text.isalnum():
            text = bare(text).rstrip(",;")
            refuse_numeric_pattern(text)
        if not text:
            raise InputError("the pattern is empty; fill it in or delete the row")
        if self.is_hex and _HEX_DIGITS.fullmatch(text):
            text = "0x" + text
        elif len(text) < self.elements and text.isdigit():
            if text == "0" or re.fullmatch("1[01]*", text):
                raise InputError(
                    f"the pattern has {len(text)} states, not {self.elements}; if a spreadsheet "
                    "turned it into a number and dropped its leading zeros, import that column as "
                    "text, or use 0x hex"
                )
            if text.strip("01"):
                raise InputError(f"the pattern {printable(text)} may be decimal; start hex with 0x")
        text = text.removeprefix("!") if text[1:].isalnum() else text
        return parse_pattern(text, self.elements, self.shape)


def _level(cell: Cell) -> float:
    return cell if isinstance(cell, int | float) else _written_level(cell_text(cell))


@lru_cache(maxsize=64)
def _written_level(cell: str) -> float:
    if (value := level(cell)) is None:
        raise InputError(f"an element's state is '{printable(cell, 30)}'; use 0/1, -1/+1 or 0/180")
    return value


def find_patterns(
    sheet: Sheet, headings: Sequence[str], wanted: Wanted, chosen: Sequence[int] = ()
) -> PatternColumns | None:
    """The user's `chosen` column, or else by the headings, or else by the cells."""
    elements, shape = wanted.elements, wanted.shape
    roles = [read_heading(heading).role for heading in headings]

    def column(position: int) -> PatternColumns:
        cells = [bare(cell) for cell in sheet.sampled(position)]
        is_hex = roles[position] == "hex" or _is_bare_hex(cells, elements)
        return PatternColumns([position], elements or _count(cells, is_hex), shape, is_hex)

    named = list(chosen) or [p for r in ("pattern", "hex") for p, s in enumerate(roles) if s == r]
    if fitting := [c for c in map(column, named) if chosen or _fits(sheet, c)]:
        return _only(sheet, fitting)
    if boards := _boards(sheet, headings, wanted):
        return boards
    runs = numbered_runs(headings)
    runs = [run for run in runs if len(run) == elements] or [run for run in runs if len(run) > 1]
    runs = [run for run in runs if all(_holds_levels(sheet, p) for p in run[:8])]
    if len(runs) == 1 and elements in (None, len(runs[0])):
        return PatternColumns(runs[0], len(runs[0]), shape)
    marked = [p for p in range(len(headings)) if _is_marked(sheet.sampled(p), elements)]
    if fitting := [c for c in map(column, marked) if _fits(sheet, c)]:
        return _only(sheet, [c for c in fitting if not c.is_hex] or fitting)
    if named or len(marked) == 1:
        return column((named or marked)[0])  # reading it will say what is wrong
    if len(runs) == 1:
        raise InputError(
            f"the patterns have {len(runs[0])} columns but the surface has {elements} elements; "
            "give one for each"
        )
    if not any(map(str.strip, sheet.headings)) or elements:
        neighbours = groupby(range(len(headings)), lambda p: _holds_levels(sheet, p))
        runs = [run for run in (list(group) for held, group in neighbours if held) if len(run) > 1]
        runs = [
            run[1:] if len(run) - 1 == elements and _numbers(sheet, run[0]) else run for run in runs
        ]
        if len(runs) == 1 and elements in (None, len(runs[0])):
            return PatternColumns(runs[0], len(runs[0]), shape)
    return column(0) if len(headings) == 1 else None


def _boards(sheet: Sheet, headings: Sequence[str], wanted: Wanted) -> PatternColumns | None:
    """Columns of commands, or with headings such as 'board 1', that together fill the surface."""
    positions, sizes = [], []
    for position, heading in enumerate(headings):
        cells = [bare(cell) for cell in sheet.sampled(position)]
        is_named = _BOARD_HEADING.fullmatch(read_heading(heading).words)
        if cells and (BOARD_COMMAND.match(cells[0]) or (is_named and _is_marked(cells, None))):
            positions.append(position)
            sizes.append(_count(cells, is_hex=False))
    elements, shape = wanted.elements, wanted.shape
    # Hex may be padded to whole bytes.
    if len(positions) < 2 or not elements or not 0 <= min(sizes) - elements / len(sizes) < 8:
        return None
    if min(sizes) >= elements:  # each is a whole pattern
        return None
    if shape is None and wanted.rows and elements % wanted.rows == 0:
        shape = wanted.rows, elements // wanted.rows
    return PatternColumns(positions, elements, shape, are_boards=True)


def _fits(sheet: Sheet, columns: PatternColumns) -> bool:
    """True if most of the first rows hold a pattern there."""
    good = 0
    for _, cells in sheet.sample[:9]:
        try:
            good += len(columns.read(cells)) > 0
        except (InputError, IndexError):
            continue
    return 2 * good > len(sheet.sample[:9])


def _only(sheet: Sheet, candidates: list[PatternColumns]) -> PatternColumns:
    """The same patterns may stand in two forms, such as bits and hex."""
    first = candidates[0]
    for other in candidates[1:]:
        for _, cells in sheet.sample[:9]:
            try:
                one, another = first.read(cells), other.read(cells)
            except (InputError, IndexError):
                continue  # reading the rows will name the line
            if not np.array_equal(one, another[: len(one)]):
                labels = " and ".join(sheet.label(c.positions[0]) for c in (first, other))
                raise InputError(
                    f"{labels} both hold patterns; name the column to use, or if each is for one "
                    "board, give the whole surface's elements and rows"
                )
    return first


def _is_marked(cells: list[str], elements: int | None) -> bool:
    """True if the cells can be nothing but patterns."""
    texts = [bare(cell) for cell in cells[:9]]
    least = elements or 4
    marked = sum(
        bool(_HEX.match(text)) or len(re.findall(r"[-+\d.]{3,}[ ,;\]]|[01]", text)) >= least
        for text in texts
        if level(text) is None or len(text) == elements
        if not re.fullmatch(r"[-+]?\d+[.,]\d+(e[-+]?\d+)?|.*\d[ij]\)?|.*\d:\d.*", text, re.I)
        if elements or not re.fullmatch(r"\d*[2-9]\d*", text)
    )
    return 2 * marked > len(texts) or (bool(elements) and _is_bare_hex(texts, elements))


def _is_bare_hex(texts: list[str], elements: int | None) -> bool:
    """Many digits must be others than 0 and 1, so that a typo in a bit string stays an error."""
    digits = "".join(text for text in texts if _HEX_DIGITS.fullmatch(text))
    if digits.isdigit() or 2 * len(digits) <= sum(map(len, texts)):  # digits alone may be decimal
        return False
    if elements:
        return 2 * sum(0 <= 4 * len(text) - elements < 8 for text in texts) > len(texts)
    return 4 * len(re.sub("[01]", "", digits)) > len(digits)


def _holds_levels(sheet: Sheet, position: int) -> bool:
    levels = [level(cell) for cell in sheet.sampled(position)]
    usual = sum(v is not None and round(abs(v), 2) in (0, 1, 3.14, 180) for v in levels)
    return 2 * usual > len(levels) and len(set(levels)) <= 3


def _numbers(sheet: Sheet, position: int) -> bool:
    """The numbers of a few rows look like states."""
    return sheet.sampled(position) in (["0"], ["1"], ["0", "1"])


def _count(cells: list[str], is_hex: bool) -> int:
    """The number of elements that the cells suggest."""
    widths = []
    for text in cells:
        if digits := _HEX.fullmatch("0x" + text if is_hex and text[1:2] not in "xX" else text):
            widths.append(4 * len(digits[1]))
        else:
            parts = re.findall(r"[-+\w.]+", text)
            widths.append(sum(len(part) if not part.strip("01") else 1 for part in parts))
            widths[-1] = len(text) if text.isalnum() else widths[-1]
    # Lost zeros only shorten a pattern, but a lone long one is itself the odd row.
    longest = max(widths, default=1)
    lone = len(widths) > 2 and widths.count(longest) == 1 and len(set(widths)) == 2
    if longest > limits.BENCH_ELEMENTS:
        raise InputError(f"a pattern may have at most {limits.BENCH_ELEMENTS} states")
    return max(min(widths) if lone else longest, 1)
