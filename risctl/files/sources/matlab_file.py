"""MATLAB files: version 5 to 7 through scipy, and version 7.3, which is HDF5, through h5py."""

import math
import struct
import warnings
import zlib
from typing import IO, Any

import numpy as np

from risctl import limits
from risctl.errors import InputError
from risctl.files.sources.archives import check_size, reading
from risctl.files.sources.numpy_file import Array

_HEADER_BYTES, _COMPRESSED = 128, 15
_ITEM_BYTES = 256  # about what Python needs to hold one item of a cell array
_OBJECTS = (
    "the file holds no arrays; MATLAB's objects, such as a table or a string array, can be read by "
    "no other program, so convert them with table2struct or cellstr, or use writetable"
)


def read_mat(file: IO[bytes]) -> dict[str, Array]:
    from scipy.io import loadmat, whosmat

    with reading("MATLAB"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        _check_unpacked(file)
        declared = whosmat(file)
        for _, shape, kind in declared:
            check_size(math.prod(shape) * (_ITEM_BYTES if kind in ("cell", "struct") else 1))
        loaded = loadmat(file)
        return _flattened({k: v for k, v in loaded.items() if not k.startswith("__")})


def _check_unpacked(file: IO[bytes]) -> None:
    """Unpack each variable once without keeping it, as only that shows its true size."""
    order = "<" if file.read(_HEADER_BYTES)[-2:] == b"IM" else ">"
    total = 0
    while len(tag := file.read(8)) == 8:
        kind, size = struct.unpack(order + "II", tag)
        end, unpacker = file.tell() + size, zlib.decompressobj()
        while kind == _COMPRESSED and (block := file.read(min(2**14, end - file.tell()))):
            total += len(unpacker.decompress(block))
            check_size(total)
        file.seek(end)
    file.seek(0)


def _flattened(variables: dict[str, Any], depth: int = 0) -> dict[str, Array]:
    """A struct's fields count as variables, as does each field across an array of structs."""
    found: dict[str, Array] = {}
    for name, value in variables.items():
        if hasattr(value, "toarray"):
            check_size(math.prod(value.shape) * value.dtype.itemsize)
            value = value.toarray()
        if isinstance(value, dict):
            fields = value
        elif type(value) is not np.ndarray:
            continue
        elif value.dtype.names:
            fields = {
                f: value[f].item() if value.size == 1 else value[f] for f in value.dtype.names
            }
        else:
            found[name] = value
            continue
        for field, array in _flattened(fields, depth + 1).items() if depth < limits.NESTING else ():
            found[f"{name}.{field}" if field in found or field in variables else field] = array
    if not found and not depth:
        raise InputError(_OBJECTS)
    return found


def read_hdf5(file: IO[bytes]) -> dict[str, Array]:
    import h5py

    size = 0
    groups = set()

    def load(node: Any, depth: int) -> Any:
        nonlocal size
        kind = node.attrs.get("MATLAB_class", b"")
        size += _ITEM_BYTES
        check_size(size)
        if depth > limits.NESTING or "MATLAB_object_decode" in node.attrs:
            return None
        if isinstance(node, h5py.Group):
            if node in groups:  # a second link to it, perhaps in a circle, leads to nothing new
                return None
            groups.add(node)
            # Links and external storage could lead to other files on this machine.
            own = (k for k in node if isinstance(node.get(k, getlink=True), h5py.HardLink))
            members = {k: load(node[k], depth + 1) for k in own if not k.startswith("#")}
            if "OCTAVE_NEW_FORMAT" in node.attrs:  # a type and a value, with its axes in reverse
                return getattr(members["value"], "T", members["value"])
            return None if "MATLAB_sparse" in node.attrs else members
        if node.external or node.is_virtual:
            return None
        if node.attrs.get("MATLAB_empty"):
            return np.empty(0)
        size += max(node.size, math.prod(node.chunks or ())) * node.dtype.itemsize
        check_size(size)
        array = np.asarray(node[()])
        array = array.T if kind else array  # MATLAB stores its axes in reverse
        if array.dtype.names == ("real", "imag"):
            return array["real"] + 1j * array["imag"]
        if kind in (b"char", "char"):
            return np.array(["".join(map(chr, row)) for row in np.atleast_2d(array)])
        if h5py.check_ref_dtype(node.dtype):
            for index in np.ndindex(array.shape):
                array[index] = load(node.file[array[index]], depth + 1)
        return array

    with reading("MATLAB or HDF5"), h5py.File(file, "r") as root:
        return _flattened(load(root, 0))
