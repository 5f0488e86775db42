"""One pattern as people and programs write it: a grid, a list, bits or hex, with titles around."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from risctl import limits
from risctl.errors import InputError
from risctl.settings import printable

Line = tuple[int, list[str]]  # a line's number and its cells

#: Typographic minus signs and spaces, as the plain ones.
PLAIN = str.maketrans("\u2212\u2013\u00a0\u202f\u2009", "--   ", "\u200b")
#: What a board is sent, or what it replies: always the whole of its pattern.
BOARD_COMMAND = re.compile(r"[!#]0x", re.IGNORECASE)
_LOOKALIKES = str.maketrans("OoIl×\u0445", "0011xx")
# Such as 10x10, box and Excel, which would pass for mistyped hex.
_SIZE_OR_WORD = re.compile(r"(?i:[1-9]\d?[x×][1-9]\d?(?![\da-f])|[a-np-z]{1,2}ox)|[Ee]x[a-z]")
_LEVEL_WORDS = {
    **dict.fromkeys(("true", "wahr", "vrai", "verdadero", "vero", "on"), 1.0),
    **dict.fromkeys(("false", "falsch", "faux", "falso", "off"), 0.0),
    **{"pi": math.pi, "π": math.pi, "-pi": -math.pi, "-π": -math.pi},
}
_FORMS = "0/1, -1/+1, 0/180 or 0x hex"
_MOST_LINES = 4 * limits.BENCH_ELEMENTS
_SCIENTIFIC = re.compile(r"\d(?:[.,]\d+e\+?|e\+)\d+", re.IGNORECASE)
_COMMENT = re.compile(r"(?:[#%!](?!0x)|//).*", re.IGNORECASE)
_ASSIGNMENT = re.compile(
    r"""^[\s{"']*+[a-z_]\w*+["']?\s*+[=:](?=\s*+(?:["'\[{01!]|[\w.]++\())""", re.IGNORECASE
)
# A matrix of states beside complex readings is written as complex throughout.
_NO_IMAGINARY_PART = re.compile(r"^\(?([-+\d.e]{1,30}?) ?[-+] ?0[0.]*(?:e[-+]0+)?[ij]\)?$")
_NUMPY = re.compile(r"\b(?:np\.|numpy\.)?array(?=\()|dtype=[\w.]+")
_HEX = re.compile(r"[!#]?0x(\w+)", re.IGNORECASE)
_HEX_DIGITS = re.compile(r"[0-9a-f]+", re.IGNORECASE)


@dataclass(frozen=True)
class WrittenPattern:
    """Hex digits line by line, or else a grid of states or phases."""

    hex_lines: list[str]
    grid: list[list[float]]
    #: The lines that it stands in, and a remark on a title above it, for an error.
    place: str
    remark: str
    #: The hex of each, if the one line holds the commands for several boards.
    boards: Sequence[str] = ()


def bare(cell: str) -> str:
    """Without the marks that keep a spreadsheet's cell text: '0101 and ="0101"."""
    return cell.strip().removeprefix("=").strip("'\"\u201c\u201d\u2018\u2019").strip()


def level(cell: str) -> float | None:
    """A state, a truth value or a phase as a number. None for anything else."""
    text = bare(cell.translate(PLAIN)).lower().removesuffix("°")
    text = _NO_IMAGINARY_PART.sub(r"\1", text)
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        return _LEVEL_WORDS.get(text)
    return value if abs(value) <= 360 else None


def resembles_pattern(cell: str) -> bool:
    """True for bits or 0x hex, even with a typo, or with the letter O for each zero."""
    if _SIZE_OR_WORD.match(bare(cell)):
        return False
    text = "".join(bare(cell).split()).translate(_LOOKALIKES)
    if re.match(r".{0,2}0x[0-9a-f]|[!#]?.?x[0-9a-f]{3,}$", text, re.IGNORECASE):
        return True
    return len(text) > 5 and 5 * sum(map(text.count, "01")) >= 4 * len(text)


def refuse_numeric_pattern(cell: str) -> None:
    if _SCIENTIFIC.fullmatch(cell) and level(cell) not in (0, 1):
        raise InputError(
            f"a spreadsheet has turned the pattern into the number {printable(cell, 30)}, and its "
            "states are lost; go back to the original file and import that column as text, or "
            "write patterns as 0x hex"
        )


def find_pattern(text: str, elements: int, shape: tuple[int, int]) -> WrittenPattern:
    if len(text) > limits.BODY_BYTES or sum(map(text.count, "\n;]}")) > _MOST_LINES:
        raise InputError("this is too large for one pattern; choose a grid, bits or hex")
    found = _lines(text)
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
    start, end = body[0][0], body[-1][0]
    place = f"line {start}" if start == end else f"lines {start} to {end}"
    remark = f" (line {found[first - 1][0]} was taken for a title)" if first else ""
    if _HEX.match(body[0][1][0]) or _is_bare_hex(body, elements):
        digits = ["".join(_HEX.sub(r"\1", cell) for cell in cells) for _, cells in body]
        cells = body[0][1]
        are_boards = len(body) == 1 < len(cells) and all(map(BOARD_COMMAND.match, cells))
        return WrittenPattern(digits, [], place, remark, cells if are_boards else ())
    return WrittenPattern([], _grid(body, elements), place, remark)


def _lines(text: str) -> list[Line]:
    found = []
    for number, line in enumerate(text.translate(PLAIN).split("\n"), 1):
        line = _NUMPY.sub("", _ASSIGNMENT.sub("", _COMMENT.sub("", line)))
        # Inside brackets, a row ends as it does in MATLAB, JSON or C.
        for part in re.split(r"[;\]}]", line) if "[" in line else [line]:
            part = re.sub(r"[\[\]{}()]", " ", part).strip(" \t,;|")
            # Beside semicolons, tabs or quotes, the comma of 1,0 or 3,14 is a decimal mark.
            if re.search(r'[;\t"]', part):
                decimal = r'(?<![^;\t" ])([+-]?(?:[01]|180)(?=,0)|[+-]?3(?=,1)),(\d+)(?![^;\t" ])'
                part = re.sub(decimal, r"\1.\2", part)
            if not re.fullmatch(r"\d,\d+e\+\d+", bare(part), re.IGNORECASE):
                part = part.replace(",", " ")
            if cells := [cell for cell in map(bare, re.split(r"[\s;|]+", part)) if cell]:
                found.append((number, cells))
    return found


def _is_title(cells: list[str]) -> bool:
    """Words, or the numbers of the columns."""
    if len(cells) > 2 and counts_up(cells):
        return True
    if len(cells) == 1 and resembles_pattern(cells[0]):
        return False
    values = sum(
        level(c) is not None or bool(re.match(r"[!#]?0x|[-+]?\d[\da-f.,+]*$", c, re.I))
        for c in cells
    )
    return 2 * values <= len(cells)


def counts_up(cells: list[str]) -> bool:
    return any(cells == [str(n) for n in range(s, s + len(cells))] for s in (0, 1))


def _without_labels(body: list[Line], shape: tuple[int, int]) -> list[Line]:
    """Drop a first column that numbers or names the rows."""
    labels = [cells[0] for _, cells in body]
    labelled = counts_up(labels) if len(labels) > 2 else False
    labelled = labelled or all(level(label) is None and label[0].isalpha() for label in labels)
    if labelled and all(len(cells) == shape[1] + 1 for _, cells in body):
        return [(line, cells[1:]) for line, cells in body]
    return body


def _is_bare_hex(body: list[Line], elements: int) -> bool:
    cells = [cell for _, row in body for cell in row]
    digits = "".join(cells)
    fits = 0 <= 4 * len(digits) - elements < 8 and elements not in (len(digits), len(cells))
    return fits and bool(_HEX_DIGITS.fullmatch(digits) and digits.strip("01"))


def _grid(body: list[Line], elements: int) -> list[list[float]]:
    grid = []
    for line, cells in body:
        try:
            refuse_numeric_pattern(cells[0] if len(cells) == 1 and len(body) < elements else "")
            grid.append([value for cell in cells for value in _levels(cell)])
        except InputError as error:
            raise InputError(f"line {line}: {error}") from None
    if all(abs(value) < 7 and value.is_integer() for row in grid for value in row):  # no phases
        for (line, _), row in zip(body, grid, strict=True):
            if stray := next((value for value in row if abs(value) > 1), None):
                raise InputError(f"line {line}: '{stray:g}' is not a state; use {_FORMS}")
    widths = [len(row) for row in grid]
    if sum(widths) == elements and len(set(widths)) > 1 and len(set(widths[:-1])) == 1:
        return [[value for row in grid for value in row]]  # one long row, wrapped
    usual = elements if len(grid) == 1 else max(widths)
    for (line, cells), width in zip(body, widths, strict=True):
        if width < usual and len(cells) == 1 and (cells[0] == "0" or cells[0][0] == "1"):
            raise InputError(
                f"line {line}: has {width} states, not {usual}; give one for each element, and if "
                "a spreadsheet turned the bits into a number and dropped leading zeros, store them "
                "as text"
            )
        if width < usual and len(grid) > 1:
            raise InputError(
                f"line {line}: has {width} states but another row has {usual}; fill it in"
            )
    return grid


def _levels(cell: str) -> list[float]:
    if bits := re.fullmatch("(?:0b)?([01]+)", cell):
        return list(map(float, bits[1]))
    if (value := level(cell)) is None:
        raise InputError(f"'{printable(cell, 30)}' is not a state; use {_FORMS}")
    return [value]
