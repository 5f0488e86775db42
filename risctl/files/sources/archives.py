"""What the readers of binary formats share: a bound on unpacked sizes, and their errors."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Literal

from risctl import limits
from risctl.errors import InputError
from risctl.settings import printable

BinaryFormat = Literal["npy", "npz", "mat", "hdf5", "xlsx"]

UNPACKED_BYTES = 1024 * limits.MIB
_HDF5 = b"\x89HDF\r\n\x1a\n"
_MAT_HEADER = 512  # bytes before the HDF5 part of a version 7.3 file


def binary_format(file: IO[bytes]) -> BinaryFormat | None:
    """By content, as an upload has no extension. None for text."""
    start = file.read(_MAT_HEADER + len(_HDF5))
    file.seek(0)
    if start.startswith(b"\x93NUMPY"):
        return "npy"
    if start.startswith(_HDF5) or start[_MAT_HEADER:] == _HDF5:
        return "hdf5"
    if start.startswith(b"MATLAB 5.0") or start[124:128] in (b"\0\1IM", b"\1\0MI"):
        return "mat"
    if start.startswith(b"# Created by Octave"):
        raise InputError("this is Octave's own text format; save the file with save -v7")
    if not start.startswith(b"PK\x03\x04"):
        return None
    with reading("workbook or .npz"), zipfile.ZipFile(file) as archive:
        check_size(sum(member.file_size for member in archive.infolist()))
        names = archive.namelist()
    file.seek(0)
    if any(name.endswith(".npy") for name in names):
        return "npz"
    if "xl/workbook.xml" in names:
        return "xlsx"
    raise InputError("this zip archive is neither .xlsx nor .npz; save it as one, or as CSV")


def check_size(size: int) -> None:
    if size > UNPACKED_BYTES:
        most = UNPACKED_BYTES // limits.MIB
        raise InputError(f"the file unpacks to over {most} MiB; save only what is needed")


@contextmanager
def reading(kind: str) -> Iterator[None]:
    """The libraries raise errors of every class for a damaged file."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = printable(error) or type(error).__name__
        raise InputError(f"this {kind} file is damaged ({cause}); save it again") from None
