"""NumPy files, mapped from the disk so that a large one takes no memory."""

import math
import mmap
import shutil
import sys
import tempfile
import zipfile
from typing import IO, Any

import numpy as np
import numpy.typing as npt

from risctl import limits
from risctl.errors import InputError
from risctl.files.sources.archives import check_size, reading

Array = npt.NDArray[Any]

_PICKLED = (
    "the file holds pickled Python objects, which are never loaded, as that could run code; "
    "save plain arrays of numbers or text"
)


def read_npy(file: IO[bytes]) -> dict[str, Array]:
    with reading(".npy"):
        array = _array(file)
        if array is None:
            raise InputError(_PICKLED)
        return _variables("", array)


def read_npz(file: IO[bytes]) -> dict[str, Array]:
    """Pickled members are left out."""
    arrays: dict[str, Array] = {}
    with reading(".npz"), zipfile.ZipFile(file) as archive:
        for name in archive.namelist():
            if name.endswith(".npy"):
                with archive.open(name) as member:
                    array = _array(member)
                if array is not None:
                    arrays |= _variables(name.removesuffix(".npy"), array)
    if not arrays:
        raise InputError(_PICKLED)
    return arrays


def _variables(name: str, array: Array) -> dict[str, Array]:
    """The array, or else each of its fields."""
    fields = {field: array[field] for field in array.dtype.names or ()} or {name: array}
    for texts in (field for field in fields.values() if field.dtype.kind == "U"):
        codes = texts[..., None].view(texts.dtype.byteorder + "u4")
        if codes.max(initial=0) > sys.maxunicode:
            raise ValueError("a text is not Unicode")
        release(texts)
    return fields


def npz_shapes(file: IO[bytes]) -> dict[str, tuple[int, ...]]:
    """As the members declare them, before any is unpacked."""
    shapes = {}
    with reading(".npz"), zipfile.ZipFile(file) as archive:
        for name in archive.namelist():
            if name.endswith(".npy"):
                with archive.open(name) as member:
                    shapes[name.removesuffix(".npy")] = _header(member)[0]
    return shapes


def _header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    layout = np.lib.format
    is_first = layout.read_magic(file) == (1, 0)
    read_header = layout.read_array_header_1_0 if is_first else layout.read_array_header_2_0
    return read_header(file)


def _array(file: IO[bytes]) -> Array | None:
    shape, fortran_order, dtype = _header(file)
    if dtype.hasobject:
        return None
    size = math.prod(shape) * max(dtype.itemsize, 1)
    check_size(size)
    content: bytes | mmap.mmap
    if size < limits.MIB:
        content = file.read(size)
    else:
        with tempfile.TemporaryFile() as unpacked:
            shutil.copyfileobj(file, unpacked)
            unpacked.flush()
            content = mmap.mmap(unpacked.fileno(), size, access=mmap.ACCESS_READ)
    return np.ndarray(shape, dtype, content, order="F" if fortran_order else "C")


def release(array: Array) -> None:
    """Give back the memory that reading part of a mapped array has taken."""
    owner: object = array
    while isinstance(owner, np.ndarray):
        owner = owner.base
    if isinstance(owner, mmap.mmap) and hasattr(mmap, "MADV_DONTNEED"):
        owner.madvise(mmap.MADV_DONTNEED)
