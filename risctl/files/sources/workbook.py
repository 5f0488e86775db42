"""Excel workbooks (.xlsx), as the tab-separated text that each sheet would be saved as."""

import warnings
import zipfile
from collections.abc import Iterator
from typing import IO, Any

from risctl import limits
from risctl.errors import InputError
from risctl.files.sources.archives import reading

_MOST_CELLS = 50 * limits.READINGS  # a sheet can declare billions of empty ones in a few bytes
_STYLES = "xl/styles.xml"
_STYLE_BYTES = 32 * limits.MIB  # Excel allows 65,490 styles, which take less than half of this
_MOST_STYLES = 200_000  # a margin over those and the named ones, which are listed beside them


def worksheets(file: IO[bytes]) -> Iterator[tuple[str, Iterator[str]]]:
    """Each visible sheet's name and lines. A formula gives the value that was saved with it."""
    from openpyxl import load_workbook

    with reading(".xlsx"), warnings.catch_warnings():
        _check_styles(file)
        warnings.simplefilter("ignore")  # of styles and extensions, which hold no data
        book = load_workbook(file, read_only=True, data_only=True, keep_links=False)
    for sheet in book.worksheets:
        if sheet.sheet_state == "visible":
            yield sheet.title, _lines(sheet)


def _check_styles(file: IO[bytes]) -> None:
    """They are all parsed before the first cell is."""
    with zipfile.ZipFile(file) as archive:
        sizes = {member.filename: member.file_size for member in archive.infolist()}
        if _STYLES not in sizes:
            return
        if sizes[_STYLES] > _STYLE_BYTES:
            excess = f"{_STYLE_BYTES // limits.MIB} MiB of"
        elif archive.read(_STYLES).count(b"<xf") > _MOST_STYLES:
            excess = f"{_MOST_STYLES:,}"
        else:
            return
    raise InputError(
        f"the workbook has over {excess} cell styles; copy the values into a new one, or save "
        "them as CSV"
    )


def _lines(sheet: Any) -> Iterator[str]:
    sheet.reset_dimensions()  # some programs declare them wrongly
    cells = 0
    with reading(".xlsx"):
        for row in sheet.iter_rows(values_only=True):
            cells += len(row) + 20
            if cells > _MOST_CELLS:
                raise InputError("the sheet has too many cells; save it as CSV or .npz")
            yield "\t".join(map(_text, row))


def _text(value: object) -> str:
    if isinstance(value, str):
        text = " ".join(value.split())
        return '"' + text.replace('"', '""') + '"' if '"' in text else text
    if isinstance(value, int | float) and abs(value) >= 1e15:
        return f"{value:.14E}"  # all the digits that a spreadsheet keeps
    return "" if value is None else str(value)
