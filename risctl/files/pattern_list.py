"""Lists of patterns, such as a codebook, read a pattern at a time."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import IO

from risctl import limits
from risctl.errors import InputError
from risctl.files.allowance import allowance
from risctl.files.cells import Cell, cell_text, is_blank, tag_names, tag_value
from risctl.files.headings import export_tags, is_export
from risctl.files.pattern_columns import PatternColumns, find_patterns
from risctl.files.sources.formats import check_row_count, read_sheet
from risctl.files.sources.sheet import CellRows, Row, Sheet, Wanted
from risctl.files.text import line_error, opened
from risctl.patterns import Pattern, parse_pattern
from risctl.settings import printable
from risctl.tags import TagValue

Listed = tuple[Pattern, dict[str, TagValue]]


def read_pattern_list(
    path: Path,
    elements: int,
    shape: tuple[int, int],
    column: str | None = None,
    most: int = limits.SCAN_PATTERNS,
    warnings: list[str] | None = None,
) -> Iterator[Listed]:
    """Each pattern with its tags. `column` is a heading, a number from 1, or a variable's name.

    A bad row raises InputError only when it is reached, so read to the end before measuring.
    By then, `warnings` has been given whatever was passed over.
    """
    with opened(path) as file, allowance(file):
        yield from listed_patterns(file, elements, shape, column, most, warnings)


def listed_patterns(
    file: IO[bytes],
    elements: int | None,
    shape: tuple[int, int] | None,
    column: str | None = None,
    most: int = limits.SCAN_PATTERNS,
    warnings: list[str] | None = None,
) -> Iterator[Listed]:
    """With no `elements`, the first patterns give the count."""

    def understand(sheet: Sheet) -> tuple[Sheet, PatternColumns]:
        if not sheet.sample:
            message = "the file holds no patterns; put one on each line"
            raise InputError(message + sheet.omissions.remark())
        chosen = [sheet.position(column)] if column else []
        height = shape[0] if shape and not chosen and _holds_grids(sheet, shape) else 1
        if height == 1 and (found := find_patterns(sheet, sheet.headings, wanted, chosen)):
            return sheet, found
        if elements and (height > 1 or _is_one_pattern(sheet.sample[0][1], elements, shape)):
            joined = replace(sheet, headings=[""], rows=_joined(sheet.rows, height))
            return joined, PatternColumns([0], elements, shape)
        raise line_error(
            sheet.sample[0][0],
            f"found no pattern{f' of {elements} elements' if elements else ''}; write each as 0x "
            "hex, as a bit string or with a column for each element, or name the column",
        )

    wanted = Wanted(elements, shape, {column: "pattern"} if column else {}, most=most)
    check_row_count(file, wanted, lambda: read_sheet(file, wanted, understand)[0])
    sheet, columns = read_sheet(file, wanted, understand)
    with sheet.wording():
        yield from _listed(sheet, columns, wanted)
    if warnings is not None:
        warnings += sheet.omissions.warnings()


def _listed(sheet: Sheet, columns: PatternColumns, wanted: Wanted) -> Iterator[Listed]:
    names, needed = _tag_columns(sheet, columns).items(), max(columns.positions) + 1
    unheaded = [position for position, _ in names if not sheet.headings[position].strip()]
    for count, (line, cells) in enumerate(sheet.rows, 1):
        values = ((name, tag_value(cells[p])) for p, name in names if p < len(cells))
        tags = {name: value for name, value in values if value is not None}
        try:
            wanted.check_count(count)
            if len(cells) < needed or not is_blank(cells[len(sheet.headings) :]):
                raise InputError(
                    f"the row has {len(cells)} cell(s), not {len(sheet.headings)}; complete or "
                    "delete it, and put quotes around a text that holds the separator"
                )
            pattern = columns.read(cells)
        except InputError as error:
            # An entry's number is hard to find in a file that has no lines.
            name = tags.get("name", tags.get("id")) if sheet.row_word == "entry" else None
            called = "" if name is None else f" (the entry is called '{printable(name)}')"
            raise line_error(line, f"{error}{called}") from None
        if any(_is_another(cells[p], pattern, wanted.shape) for p in unheaded if p < len(cells)):
            reason = "a second pattern in the row is taken for a tag"
            sheet.omissions.add(reason, f"{sheet.row_word} {line}")
        yield pattern, tags


def _is_another(cell: Cell, pattern: Pattern, shape: tuple[int, int] | None) -> bool:
    """True if the cell holds a different pattern, as where a line break was lost."""
    text = cell_text(cell).strip()
    if text[:2].lower() == "0x" or (len(text) == len(pattern) and not text.strip("01")):
        with suppress(InputError):
            return bool((parse_pattern(text, len(pattern), shape) != pattern).any())
    return False


def _tag_columns(sheet: Sheet, columns: PatternColumns) -> dict[int, str]:
    headings, taken = list(sheet.headings), set(columns.positions)
    others = export_tags(headings) if is_export(headings) else range(len(headings))
    free = [p for p in others if p not in taken and (headings[p].strip() or sheet.sampled(p))]
    for position in free:  # with no heading, the first column of words holds the names
        values = map(tag_value, sheet.sampled(position))
        if not headings[position].strip() and all(isinstance(value, str) for value in values):
            headings[position] = "name"
            break
    names = tag_names(headings, free)
    for position in (position for position in free if position not in names):
        sheet.omissions.add(f"left out, as there may be {limits.TAGS} tags", sheet.label(position))
    return names


def _holds_grids(sheet: Sheet, shape: tuple[int, int]) -> bool:
    """True if each line holds one row of the surface, and nothing else."""
    if 1 in shape or len(sheet.sample) < min(shape[0], 50) or sheet.row_word == "entry":
        return False
    cells = [cell for cell in sheet.sample[0][1] if cell.strip()]
    if not _is_one_pattern(cells, shape[1], None):
        return False
    # Hex of one row's length is more likely a list for another surface.
    return not cells[0].strip().lower().startswith(("0x", "!0x")) and (
        len(cells) > 1 or len(cells[0].strip()) >= shape[1]
    )


def _is_one_pattern(cells: list[str], elements: int, shape: tuple[int, int] | None) -> bool:
    """True for a pattern in pieces, such as bytes of hex or groups of bits."""
    try:
        PatternColumns([0], elements, shape).read([" ".join(cells)])
    except InputError:
        return False
    return True


def _joined(rows: CellRows, height: int) -> Iterator[Row]:
    """Each `height` rows as one cell."""
    while grid := list(islice(rows, height)):
        if len(grid) < height or grid[-1][0] - grid[0][0] not in (height - 1, 2 * height - 2):
            raise line_error(grid[0][0], f"this grid does not have {height} rows; complete it")
        yield grid[0][0], ["\n".join(" ".join(map(cell_text, cells)) for _, cells in grid)]
