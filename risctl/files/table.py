"""Tables of patterns and readings: risctl's own exports, or a lab's files."""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from risctl.errors import InputError
from risctl.files.allowance import allowance
from risctl.files.sources.archives import check_size
from risctl.files.sources.formats import check_row_count, read_sheet
from risctl.files.sources.sheet import Sheet, Wanted
from risctl.files.tables.band import WholeReadings
from risctl.files.tables.frequencies import pick_frequency
from risctl.files.tables.ids import look_up
from risctl.files.tables.layout import TableLayout
from risctl.files.tables.naming import ColumnNames
from risctl.files.tables.rows import Rows
from risctl.files.text import line_error
from risctl.oracle import ONE_LINK, Reading, Unit
from risctl.patterns import Pattern
from risctl.settings import FieldError
from risctl.tags import TagValue

__all__ = ["ColumnNames", "Table", "read_table"]


@dataclass(frozen=True, eq=False)
class Table:
    """`patterns` is (count, elements). `s21` is (count,): the first link's first frequency."""

    patterns: Pattern
    s21: Reading
    frequency_hz: float | None = None
    #: Amplitudes, a row for each pattern, link after link.
    readings: Reading = field(default_factory=lambda: np.empty((0, 0), complex))
    frequencies_hz: Sequence[float] = ()
    links: Sequence[str] = ONE_LINK
    unit: Unit = "dB"
    magnitude_only: bool = False
    #: Rows and columns of the surface, if the file holds its patterns as grids.
    shape: tuple[int, int] | None = None
    #: The further columns, with None for an empty cell.
    tags: dict[str, list[TagValue | None]] = field(default_factory=dict)
    #: Which column served as what, in plain words.
    columns: Sequence[str] = ()
    warnings: Sequence[str] = ()

    def tags_of(self, reading: int) -> dict[str, TagValue]:
        values = ((name, column[reading]) for name, column in self.tags.items())
        return {name: value for name, value in values if value is not None}


def read_table(
    data: bytes,
    elements: int | None = None,
    frequency_hz: float | None = None,
    *,
    band: bool = False,
    naming: ColumnNames | None = None,
    patterns: bytes | None = None,
    rows: int | None = None,
) -> Table:
    """`frequency_hz` picks one of several frequencies; with `band`, none need be picked.

    `patterns` is a second file, which lists the patterns that the table gives by id. The surface's
    `rows` are needed only to put together the patterns of several boards.
    """
    wanted = Wanted(elements, names=naming.renamed() if naming else {}, rows=rows)

    def understand(sheet: Sheet) -> TableLayout:
        if not sheet.sample:
            message = "the table has a header but no readings; add a row for each pattern"
            raise InputError(message + sheet.omissions.remark())
        try:
            return TableLayout(sheet, wanted, by_id=patterns is not None)
        except InputError as error:
            if isinstance(error, FieldError):
                raise
            if sheet.row_word == "entry":
                raise InputError(f"{error}{sheet.omissions.remark()}") from None
            raise line_error(sheet.line, str(error)) from None

    file = io.BytesIO(data)
    with allowance(file, io.BytesIO(patterns or b"")):
        check_row_count(file, wanted, lambda: read_sheet(file, wanted, understand).sheet)
        layout = read_sheet(file, wanted, understand)
        with layout.sheet.wording():
            return _table(layout, frequency_hz, band, patterns)


def _table(
    layout: TableLayout, wanted_hz: float | None, whole: bool, listing: bytes | None
) -> Table:
    series = layout.series
    in_headings = list(dict.fromkeys(one.hertz for one in series))
    if any(in_headings) and (wanted_hz or not whole):
        in_headings = [pick_frequency([hertz for hertz in in_headings if hertz], wanted_hz)]
        series = [one for one in series if one.hertz == in_headings[0]]
    try:
        rows = Rows(layout, series)
    except InputError as error:
        raise InputError(f"{error}{_id_hint(layout)}") from None
    matched_with, in_listing = "", list[str]()
    if listing is None:
        patterns = np.frombuffer(rows.states, np.uint8).reshape(len(rows.lines), -1)
    else:
        listed, places, matched_with = look_up(
            rows.ids, rows.lines, listing, layout.elements, in_listing
        )
        check_size(len(places) * listed.shape[1])
        patterns = listed[places]
    links = list(dict.fromkeys(one.link for one in series))
    band = WholeReadings(rows, patterns, links, in_headings, wanted_hz, whole)
    readings, kept = band.readings.reshape(len(band.rows), -1), band.rows.tolist()
    frequencies_hz = [hertz for hertz in band.frequencies_hz if hertz] or [wanted_hz or 0.0]
    return Table(
        patterns if len(kept) == len(patterns) else patterns[band.rows],
        readings[:, 0],
        frequencies_hz[0] or None,
        readings,
        frequencies_hz if frequencies_hz[0] else [],
        tuple(layout.links[index] for index in band.links),
        layout.unit,
        magnitude_only=not readings.imag.any(),
        shape=layout.sheet.shape,
        tags={name: [values[row] for row in kept] for name, values in rows.tags.items()},
        columns=layout.statement(matched_with),
        warnings=[
            *layout.doubts(),
            *band.warnings,
            *layout.sheet.omissions.warnings(),
            *(f"in the list of patterns, {warning}" for warning in in_listing),
        ],
    )


def _id_hint(layout: TableLayout) -> str:
    if layout.patterns is None or len(layout.patterns.positions) > 1:
        return ""
    cells = layout.sheet.sampled(layout.patterns.positions[0])
    are_ids = all(re.fullmatch(r"\d{1,6}", cell) for cell in cells) and "".join(cells).strip("01")
    return ". If these are the ids of patterns, add their list as `patterns`" if are_ids else ""
