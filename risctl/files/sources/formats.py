"""Telling a file's format from its content."""

import re
from collections.abc import Callable
from itertools import chain, islice
from typing import IO, TypeVar

from risctl import limits
from risctl.errors import InputError
from risctl.files.sources.archives import binary_format
from risctl.files.sources.delimited import read_delimited
from risctl.files.sources.json_records import json_sheet
from risctl.files.sources.matlab_file import read_hdf5, read_mat
from risctl.files.sources.numpy_file import npz_shapes, read_npy, read_npz
from risctl.files.sources.omissions import Omissions
from risctl.files.sources.rows import split_lines
from risctl.files.sources.sheet import Sheet, Wanted
from risctl.files.sources.variables import check_declared, variables_sheet
from risctl.files.sources.workbook import worksheets
from risctl.files.text import decode_blocks
from risctl.settings import printable

T = TypeVar("T")

ARRAY_READERS = {"npy": read_npy, "npz": read_npz, "mat": read_mat, "hdf5": read_hdf5}
# A list that starts with a number is a row of a table, such as MATLAB's [0 1 1 0].
_JSON = re.compile(r'\s*(?:\{\s*["}]|\[\s*(?:["{\]]|null|(?:\[\s*)+(?:"|[-\w.]+\s*[,\]])))')
_PLAIN_ROW = re.compile(r'\s*"?(?:[-+\w[]|!0[xX])')
_PATTERN = re.compile(r"\b(?:0[xX][0-9a-fA-F]|[01]{12})")


def read_sheet(file: IO[bytes], wanted: Wanted, understand: Callable[[Sheet], T]) -> T:
    """What `understand` makes of the file's sheet, or of a workbook's first that it accepts."""
    kind = binary_format(file)
    if kind == "xlsx":
        return _first_understood(file, understand)
    if kind == "npz":
        check_declared(npz_shapes(file), wanted)
    if kind:
        sheet = variables_sheet(ARRAY_READERS[kind](file), wanted, kind in ("mat", "hdf5"))
    else:
        omissions = Omissions()
        blocks = decode_blocks(file, omissions.add_garbled)
        start = next(blocks, "")
        if _JSON.match(start):
            sheet = json_sheet(file, wanted)
        else:
            sheet = read_delimited(split_lines(chain([start], blocks)), omissions)
    with sheet.wording():
        return understand(sheet)


def check_row_count(file: IO[bytes], wanted: Wanted, read: Callable[[], Sheet]) -> None:
    """Count the rows of a text that has enough lines to be too long, before any is parsed."""
    if not binary_format(file):
        lines = 1 + sum(block.count(b"\n") for block in iter(lambda: file.read(limits.MIB), b""))
        file.seek(0)
        if lines > wanted.most:
            wanted.check_count(_plain_rows(file, read()))
            file.seek(0)
            wanted.check_count(sum(1 for _ in islice(read().rows, wanted.most + 1)))
    file.seek(0)


def _plain_rows(file: IO[bytes], sheet: Sheet) -> int:
    """The lines that are surely a row each, which is far quicker to tell than their cells."""
    first_line, first_cells = sheet.sample[0]
    if sheet.row_word != "line" or "\n" in first_cells[0]:  # JSON, or grids
        return 0
    file.seek(0)
    heading = max(sheet.headings, key=len)
    count = 0
    for text in islice(split_lines(decode_blocks(file)), first_line - 1, None):
        if '"' in text and text.count('"') % 2:  # a cell goes on in the next line
            break
        may_be_header = heading and heading in text and not _PATTERN.search(text)
        if _PLAIN_ROW.match(text) and not may_be_header:
            count += 1
    return count


def _first_understood(file: IO[bytes], understand: Callable[[Sheet], T]) -> T:
    refusals = []
    sheets = worksheets(file)
    for title, lines in sheets:
        size = 0
        try:
            sheet = read_delimited(lines, Omissions(), "\t", "row")
            sheet.title = title
            size = len(sheet.sample) * len(sheet.headings)
            with sheet.wording():
                understood = understand(sheet)
        except InputError as error:
            refusals.append((size, title, error))
            continue
        others = [other for size, other, _ in refusals if size > 1]
        others += [other for other, lines in sheets if any(map(str.strip, islice(lines, 100)))]
        for other in others:
            reason = f"only the sheet '{printable(title)}' is read, and not"
            sheet.omissions.add(reason, f"'{printable(other)}'")
        return understood
    if not refusals:
        raise InputError("the workbook has no visible sheet; check that it is the right file")
    raise max(refusals, key=lambda refusal: refusal[0])[2]
