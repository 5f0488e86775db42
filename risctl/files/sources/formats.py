"""Telling a file's format from its content."""

import re
from collections.abc import Callable
from itertools import chain
from typing import IO, TypeVar

from risctl.errors import InputError
from risctl.files.sources.archives import binary_format
from risctl.files.sources.delimited import read_delimited
from risctl.files.sources.json_records import json_sheet
from risctl.files.sources.matlab_file import read_hdf5, read_mat
from risctl.files.sources.numpy_file import npz_shapes, read_npy, read_npz
from risctl.files.sources.rows import split_lines
from risctl.files.sources.sheet import Sheet, Wanted
from risctl.files.sources.variables import check_declared, variables_sheet
from risctl.files.sources.workbook import worksheets
from risctl.files.text import decode_blocks

T = TypeVar("T")

ARRAY_READERS = {"npy": read_npy, "npz": read_npz, "mat": read_mat, "hdf5": read_hdf5}
# A list that starts with a number is a row of a table, such as MATLAB's [0 1 1 0].
_JSON = re.compile(r'\s*(?:\{\s*["}]|\[\s*(?:["{\]]|(?:\[\s*)+(?:"|[-\w.]+\s*[,\]])))')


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
        blocks = decode_blocks(file)
        start = next(blocks, "")
        blocks = chain([start], blocks)
        is_json = _JSON.match(start)
        sheet = json_sheet(blocks, wanted) if is_json else read_delimited(split_lines(blocks))
    with sheet.wording():
        return understand(sheet)


def _first_understood(file: IO[bytes], understand: Callable[[Sheet], T]) -> T:
    refusals = []
    for title, lines in worksheets(file):
        size = 0
        try:
            sheet = read_delimited(lines, "\t")
            sheet.title, sheet.row_word = title, "row"
            size = len(sheet.sample) * len(sheet.headings)
            with sheet.wording():
                return understand(sheet)
        except InputError as error:
            refusals.append((size, error))
    if not refusals:
        raise InputError("the workbook has no visible sheet; check that it is the right file")
    raise max(refusals, key=lambda refusal: refusal[0])[1]
