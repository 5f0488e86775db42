"""NumPy and MATLAB files, which hold the same variables."""

import json
import os
import struct
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import numpy.typing as npt
from scipy.io import savemat

from risctl.jobs.model import Job
from risctl.oracle import NULL_GAIN
from risctl.settings import field_error
from risctl.store.job_database import JobDatabase
from risctl.store.readings import Readings

_MAT_VARIABLE_BYTES = 2**31
_MI_INT8, _MI_UINT8, _MI_INT32, _MI_UINT32, _MI_DOUBLE, _MI_MATRIX = 1, 2, 5, 6, 9, 14
_MX_DOUBLE, _MX_UINT8, _MX_COMPLEX = 6, 9, 0x800


@dataclass(frozen=True)
class _Variable:
    """An array with a row for each reading."""

    name: str
    dtype: str
    of: Callable[[Readings], npt.NDArray[Any]]
    columns: int | None = None


def _variables(job: Job) -> list[_Variable]:
    return [
        _Variable("index", "<i8", lambda page: np.arange(page.first, page.last + 1)),
        _Variable("time_s", "<f8", lambda page: page.times),
        _Variable("pattern", "u1", lambda page: page.patterns, job.surface.elements),
        _Variable("s21", "<c16", lambda page: page.s21, job.surface.points),
        _Variable("gain", "<f8", lambda page: page.gains),
        _Variable("gain_db", "<f8", lambda page: 10 * np.log10(np.maximum(page.gains, NULL_GAIN))),
    ]


def _context(job: Job) -> dict[str, Any]:
    # ASCII-only JSON, as MATLAB releases differ in how they read other characters.
    document = json.dumps(job.model_dump(mode="json"))
    return {"frequencies_hz": np.array(job.surface.frequencies_hz), "job": document}


def write_npz(job: Job, database: JobDatabase, path: Path) -> None:
    with path.open("wb") as file:
        np.savez(file, **_context(job))
    with zipfile.ZipFile(path, "a") as archive:
        for variable in _variables(job):
            shape = (job.measurements, *([variable.columns] if variable.columns else []))
            header = {"descr": variable.dtype, "fortran_order": False, "shape": shape}
            with archive.open(f"{variable.name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array_header_1_0(member, header)
                for page in database.pages(0, job.measurements):
                    member.write(variable.of(page).astype(variable.dtype).tobytes())


def write_mat(job: Job, database: JobDatabase, path: Path) -> None:
    """scipy writes only whole arrays, so the large ones are laid out here and filled in place."""
    count = job.measurements
    if count * max(job.surface.elements, 16 * job.surface.points) >= _MAT_VARIABLE_BYTES:
        raise field_error("format", "this job exceeds the 2 GiB of a MAT variable; use npz or csv")
    with path.open("wb") as file:
        savemat(file, _context(job))
        starts = [(variable, _lay_out(file, variable, count)) for variable in _variables(job)]
        file.truncate()
        for page in database.pages(0, count):
            for variable, offsets in starts:
                values = variable.of(page).reshape(len(page), -1)
                for offset, part in zip(offsets, (values.real, values.imag), strict=False):
                    by_column = part.T.astype("u1" if variable.dtype == "u1" else "<f8", order="C")
                    for column, entries in enumerate(by_column):
                        file.seek(offset + (column * count + page.first - 1) * entries.itemsize)
                        file.write(entries.data)


def _lay_out(file: BinaryIO, variable: _Variable, count: int) -> list[int]:
    """Write a level 5 matrix without its data; return where its real and imaginary parts go."""
    is_bytes, parts = variable.dtype == "u1", 2 if variable.dtype == "<c16" else 1
    columns, name = variable.columns or 1, variable.name.encode()
    size = count * columns * (1 if is_bytes else 8)
    flags = (_MX_UINT8 if is_bytes else _MX_DOUBLE) | (_MX_COMPLEX if parts == 2 else 0)
    head = struct.pack("<8I", _MI_UINT32, 8, flags, 0, _MI_INT32, 8, count, columns)
    head += struct.pack("<2I", _MI_INT8, len(name)) + name + bytes(-len(name) % 8)
    padded = size + -size % 8
    file.write(struct.pack("<2I", _MI_MATRIX, len(head) + parts * (8 + padded)) + head)
    offsets = []
    for _ in range(parts):
        file.write(struct.pack("<2I", _MI_UINT8 if is_bytes else _MI_DOUBLE, size))
        offsets.append(file.tell())
        file.seek(padded, os.SEEK_CUR)
    return offsets
