"""Rows of cells under headings: what every format is turned into."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import chain, islice

from risctl import limits
from risctl.errors import InputError
from risctl.files.allowance import paced
from risctl.files.cells import Cell, cell_text
from risctl.files.headings import export_tags, is_export
from risctl.files.sources.omissions import Omissions
from risctl.settings import printable, unknown

Row = tuple[int, list[str]]  # the row's line or number, and its cells
CellRows = Iterator[tuple[int, Sequence[Cell]]]

_SAMPLED_ROWS = 50


@dataclass(frozen=True)
class Wanted:
    """What the reader knows beforehand."""

    elements: int | None = None
    shape: tuple[int, int] | None = None
    #: The user's name for a column, by its heading or by its number from 1.
    names: Mapping[str, str] = field(default_factory=dict)
    #: The rows of the surface, where its shape is otherwise left to the file.
    rows: int | None = None
    #: How many patterns the file may hold.
    most: int = limits.READINGS

    def check_count(self, count: int) -> None:
        if count > self.most:
            raise InputError(f"the file holds over {self.most:,} patterns, the limit; split it")

    def name_of(self, heading: str) -> str:
        key = heading.strip().lower()
        return next((n for k, n in self.names.items() if k.strip().lower() == key), heading)


@dataclass
class Sheet:
    #: Empty texts if the file has no header.
    headings: list[str]
    rows: CellRows
    #: The header's line, or else the first row's.
    line: int = 1
    #: What an error calls a row.
    row_word: str = "line"
    #: The name of a workbook's sheet.
    title: str = ""
    #: The lines of text above the table.
    titles: Sequence[str] = ()
    #: Rows and columns of the surface, if the file holds its patterns as grids.
    shape: tuple[int, int] | None = None
    #: Variables that have no column, such as the frequencies that went into the headings.
    absorbed: Collection[str] = ()
    #: The sizes of the variables that do not have a value for each pattern. One value is repeated.
    misfits: Mapping[str, int] = field(default_factory=dict)
    #: It is complete only once `rows` has been read to its end.
    omissions: Omissions = field(default_factory=Omissions)

    def __post_init__(self) -> None:
        self.headings = list(self.headings)
        if is_export(self.headings):  # its tags stay tags, even one called phase_deg
            for position in export_tags(self.headings):
                if (heading := self.headings[position].strip()) and heading[:4] != "tag_":
                    self.headings[position] = "tag_" + heading
        rows = paced(self.rows)
        first = list(islice(rows, _SAMPLED_ROWS))
        self.rows = chain(first, rows)
        #: The first rows as text, to tell the columns by. `rows` still yields them as they are.
        self.sample: list[Row] = [(line, list(map(cell_text, cells))) for line, cells in first]

    def sampled(self, position: int) -> list[str]:
        """A column's first cells, without the empty ones."""
        cells = (row[position].strip() for _, row in self.sample if position < len(row))
        return [cell for cell in cells if cell]

    def position(self, key: str) -> int:
        """Of the column with this heading, or else this number."""
        lowered = [heading.strip().lower() for heading in self.headings]
        for heading in (key.strip().lower(), "tag_" + key.strip().lower()):
            if heading and heading in lowered:
                return lowered.index(heading)
        if key.strip().isdecimal() and len(key) < 9 and 1 <= int(key) <= len(lowered):
            return int(key) - 1
        known = [printable(h.strip(), 30) or str(n) for n, h in enumerate(self.headings[:20], 1)]
        raise InputError(unknown("column", key, known))

    def label(self, position: int) -> str:
        """A column, as a message names it."""
        heading = self.headings[position].strip()
        return f"'{printable(heading)}'" if heading else f"column {position + 1}"

    @contextmanager
    def wording(self) -> Iterator[None]:
        """Have errors speak of rows or entries in a file that has no lines."""
        try:
            yield
        except InputError as error:
            if self.row_word == "line" or not re.match(r"line \d", str(error)):
                raise
            where = f"sheet '{printable(self.title)}', " if self.title else ""
            raise InputError(where + self.row_word + str(error).removeprefix("line")) from None
