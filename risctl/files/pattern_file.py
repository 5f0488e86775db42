"""A file that holds one pattern: a grid, a bit string or hex."""

import re

import numpy as np

from risctl import limits
from risctl.errors import InputError
from risctl.files.cells import PLAIN, bare, refuse_numeric_pattern, state
from risctl.files.text import decode, line_error
from risctl.patterns import Pattern, parse_pattern
from risctl.settings import printable

Row = tuple[int, list[str]]  # a line's number and its cells

_MOST_ROWS = 4 * limits.BENCH_ELEMENTS
_COMMENT = re.compile(r"(?:[#%!](?!0x)|//).*", re.IGNORECASE)
_ASSIGNMENT = re.compile(r"""^[\s{"']*+[a-z_]\w*+["']?\s*+[=:](?=\s*+["'\[{01])""", re.IGNORECASE)
_HEX = re.compile(r"[!#]?0x(\w+)", re.IGNORECASE)
_HEX_DIGITS = re.compile(r"[0-9a-f]+", re.IGNORECASE)


def read_pattern(data: bytes, elements: int, shape: tuple[int, int]) -> Pattern:
    """A grid must have the surface's `shape`, or be a single row or column."""
    if len(data) > limits.BODY_BYTES or sum(map(data.count, b"\r\n;]}")) > _MOST_ROWS:
        raise InputError("the file is too large for one pattern; choose a grid, bits or hex")
    found = _rows(decode(data))
    first = next((i for i, (_, cells) in enumerate(found) if not _is_title(cells)), None)
    if first is None:
        # Hex with no 0x may well be all letters.
        first = next((i for i, row in enumerate(found) if _is_bare_hex([row], elements)), None)
    if first is None:
        where = f"line {found[0][0]}: " if found else ""
        raise InputError(
            f"{where}found no pattern; write a grid of 0 and 1, a bit string or 0x hex"
        )
    body = _without_labels(found[first:], shape)
    for line, cells in body:
        try:
            refuse_numeric_pattern(cells[0] if len(cells) == 1 and state(cells[0]) is None else "")
        except InputError as error:
            raise line_error(line, str(error)) from None
    is_hex = _HEX.match(body[0][1][0]) or _is_bare_hex(body, elements)
    grid = None if is_hex else _grid(body, elements)
    try:
        return _from_hex(body, shape) if grid is None else parse_pattern(grid, elements, shape)
    except InputError as error:
        start, end = body[0][0], body[-1][0]
        where = f"line {start}" if start == end else f"lines {start} to {end}"
        skipped = f" (line {found[first - 1][0]} was taken for a title)" if first else ""
        raise InputError(f"{where}: {error}{skipped}") from None


def _rows(text: str) -> list[Row]:
    found = []
    bracketed = "[" in text
    for number, line in enumerate(text.translate(PLAIN).split("\n"), 1):
        line = _ASSIGNMENT.sub("", _COMMENT.sub("", line))
        # Inside brackets, a row ends as it does in MATLAB, JSON or C.
        for part in re.split(r"[;\]}]", line) if bracketed and "[" in line else [line]:
            part = re.sub(r"[\[\]{}()]", " ", part).strip(" \t,;|")
            # Beside semicolons, tabs or quotes, the comma of 1,0 is a decimal mark.
            if re.search(r'[;\t"]', part):
                part = re.sub(r'(?<![^;\t" ])([+-]?[01]),(0+)(?![^;\t" ])', r"\1.\2", part)
            if not re.fullmatch(r"\d,\d+e\+\d+", bare(part), re.IGNORECASE):
                part = part.replace(",", " ")
            if cells := [cell for cell in map(bare, re.split(r"[\s;|]+", part)) if cell]:
                found.append((number, cells))
    return found


def _is_title(cells: list[str]) -> bool:
    """Words, or the numbers of the columns."""
    if len(cells) > 2 and _counts_up(cells):
        return True
    values = sum(
        state(c) is not None or bool(re.match(r"[!#]?0x|[-+]?\d[\da-f.,+]*$", c, re.I))
        for c in cells
    )
    return 2 * values <= len(cells)


def _counts_up(cells: list[str]) -> bool:
    return any(cells == [str(n) for n in range(s, s + len(cells))] for s in (0, 1))


def _without_labels(body: list[Row], shape: tuple[int, int]) -> list[Row]:
    """Drop a first column that numbers or names the rows."""
    labels = [cells[0] for _, cells in body]
    labelled = _counts_up(labels) if len(labels) > 2 else False
    labelled = labelled or all(state(label) is None and label[0].isalpha() for label in labels)
    if labelled and all(len(cells) == shape[1] + 1 for _, cells in body):
        return [(line, cells[1:]) for line, cells in body]
    return body


def _is_bare_hex(body: list[Row], elements: int) -> bool:
    digits = "".join(cell for _, cells in body for cell in cells)
    fits = 0 <= 4 * len(digits) - elements < 8 and len(digits) != elements
    return fits and bool(_HEX_DIGITS.fullmatch(digits) and digits.strip("01"))


def _from_hex(body: list[Row], shape: tuple[int, int]) -> Pattern:
    lines = ["".join(_HEX.sub(r"\1", cell) for cell in cells) for _, cells in body]
    if len(lines) == shape[0] > 1 and len(set(map(len, lines))) == 1:  # each row is padded
        return np.concatenate([parse_pattern("0x" + line, shape[1]) for line in lines])
    return parse_pattern("0x" + "".join(lines), shape[0] * shape[1])


def _grid(body: list[Row], elements: int) -> list[list[int]]:
    grid: list[list[int]] = []
    for line, cells in body:
        row: list[int] = []
        for cell in cells:
            if bits := re.fullmatch("(?:0b)?([01]+)", cell):
                row += map(int, bits[1])
            elif (value := state(cell)) is not None:
                row.append(value)
            else:
                raise line_error(
                    line, f"'{printable(cell, 30)}' is not a state; use 0/1, -1/+1 or 0x hex"
                )
        grid.append(row)
    widths = [len(row) for row in grid]
    usual = elements if len(grid) == 1 else max(widths)
    for (line, cells), width in zip(body, widths, strict=True):
        if width < usual and len(cells) == 1 and (cells[0] == "0" or cells[0][0] == "1"):
            raise line_error(
                line,
                f"has {width} states, not {usual}; give one for each element, and if a spreadsheet "
                "turned the bits into a number and dropped leading zeros, store them as text",
            )
        if width < usual and len(grid) > 1:
            raise line_error(line, f"has {width} states but another row has {usual}; fill it in")
    return grid
