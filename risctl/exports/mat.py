"""MATLAB's level 5 file. scipy writes only whole arrays, so the long ones are laid out here."""

import math
import os
import re
import struct
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO

import numpy as np
from scipy.io import savemat

from risctl.exports.export import Export
from risctl.exports.names import matlab_names
from risctl.exports.variables import TEXT, Variable, reading_variables, tag_variables
from risctl.settings import field_error

_VARIABLE_BYTES = 2**31
_MI_INT8, _MI_INT32, _MI_UINT32, _MI_DOUBLE, _MI_MATRIX, _MI_UTF16 = 1, 5, 6, 9, 14, 17
_MX_CELL, _MX_CHAR, _MX_DOUBLE, _MX_INT8, _MX_COMPLEX = 1, 4, 6, 8, 0x800


def write_mat(export: Export, path: Path) -> None:
    outline, count = export.outline, export.count
    _check_size(count * max(outline.elements, 16 * outline.width))
    variables = reading_variables(export) + tag_variables(export, matlab_names(export.tags))
    context = {
        "frequencies_hz": np.array(outline.frequencies_hz),
        "links": np.array(outline.links, object),
        "unit": outline.unit,
        "job": export.provenance(),
    }
    with path.open("wb") as file:
        savemat(file, context)
        starts = []
        for variable in variables:
            if variable.dtype == TEXT:
                _write_texts(file, variable, export)
            else:
                starts.append((variable, _lay_out(file, variable, count)))
        file.truncate()
        row = 0
        for job, page in export.pages():
            for variable, offsets in starts:
                values = variable.values(job, page).reshape(len(page), -1, order="F")
                for offset, part in zip(offsets, (values.real, values.imag), strict=False):
                    by_column = part.T.astype("i1" if variable.dtype == "i1" else "<f8", order="C")
                    for column, entries in enumerate(by_column):
                        file.seek(offset + (column * count + row) * entries.itemsize)
                        file.write(entries.data)
            row += len(page)


def _check_size(size: int) -> None:
    if size >= _VARIABLE_BYTES:
        raise field_error("format", "the readings exceed the 2 GiB of a MAT variable; use npz")


def _element(kind: int, data: bytes) -> bytes:
    return struct.pack("<2I", kind, len(data)) + data + bytes(-len(data) % 8)


def _head(flags: int, shape: tuple[int, ...], name: str = "") -> bytes:
    return (
        _element(_MI_UINT32, struct.pack("<2I", flags, 0))
        + _element(_MI_INT32, struct.pack(f"<{len(shape)}i", *shape))
        + _element(_MI_INT8, name.encode())
    )


def _lay_out(file: BinaryIO, variable: Variable, count: int) -> list[int]:
    """Write a matrix without its data; return where its real and imaginary parts go."""
    is_bytes, parts = variable.dtype == "i1", 2 if variable.dtype == "<c16" else 1
    shape = (count, *(variable.shape or [1]))
    size = math.prod(shape) * (1 if is_bytes else 8)
    flags = (_MX_INT8 if is_bytes else _MX_DOUBLE) | (_MX_COMPLEX if parts == 2 else 0)
    head, padded = _head(flags, shape, variable.name), size + -size % 8
    file.write(struct.pack("<2I", _MI_MATRIX, len(head) + parts * (8 + padded)) + head)
    offsets = []
    for _ in range(parts):
        file.write(struct.pack("<2I", _MI_INT8 if is_bytes else _MI_DOUBLE, size))
        offsets.append(file.tell())
        file.seek(padded, os.SEEK_CUR)
    return offsets


def _write_texts(file: BinaryIO, variable: Variable, export: Export) -> None:
    """A cell array, whose size is filled in once it is known."""
    start = file.tell()
    file.write(bytes(8) + _head(_MX_CELL, (export.count, 1), variable.name))
    for page in export.pages():
        file.writelines(map(_text_cell, variable.values(*page).tolist()))
    end = file.tell()
    _check_size(end - start)
    file.seek(start)
    file.write(struct.pack("<2I", _MI_MATRIX, end - start - 8))
    file.seek(end)


@lru_cache(maxsize=256)
def _text_cell(text: str) -> bytes:
    # MATLAB and scipy disagree on the length of a character that takes two units of UTF-16.
    units = re.sub("[^\0-\uffff]", "\ufffd", text).encode("utf-16-le", "replace")
    shape = (1, len(text)) if text else (0, 0)
    return _element(_MI_MATRIX, _head(_MX_CHAR, shape) + _element(_MI_UTF16, units))
