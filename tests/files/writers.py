"""Files as NumPy, MATLAB and spreadsheets write them."""

import io
import struct
import zipfile
from pathlib import Path

import numpy as np

SAMPLES = Path(__file__).parent / "samples"


def npy(array, **options):
    file = io.BytesIO()
    np.save(file, array, **options)
    return file.getvalue()


def npz(**arrays):
    file = io.BytesIO()
    np.savez_compressed(file, **arrays)
    return file.getvalue()


def mat(compressed=True, **variables):
    from scipy.io import savemat

    file = io.BytesIO()
    savemat(file, variables, do_compression=compressed)
    return file.getvalue()


def cell(*items):
    array = np.empty(len(items), object)
    for index, item in enumerate(items):
        array[index] = item
    return array


def mat73(**variables):
    """As `save -v7.3` lays it out: axes in reverse, and a cell's items behind references."""
    import h5py

    def store(group, name, value):
        if isinstance(value, dict):
            node, kind = group.create_group(name), "struct"
            for field, member in value.items():
                store(node, field, member)
        elif isinstance(value, str):
            codes = np.array([[ord(character)] for character in value], np.uint16)
            node, kind = group.create_dataset(name, data=codes), "char"
        elif (array := np.atleast_2d(value)).dtype == object:
            hidden = group.file.require_group("#refs#")
            items = [[store(hidden, str(len(hidden)), item).ref] for item in value]
            node, kind = group.create_dataset(name, data=items, dtype=h5py.ref_dtype), "cell"
        else:
            data = np.ascontiguousarray(array.T, complex if array.dtype.kind == "c" else float)
            data = data.view([("real", float), ("imag", float)]) if data.dtype == complex else data
            node, kind = group.create_dataset(name, data=data, compression="gzip"), "double"
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node

    file = io.BytesIO()
    with h5py.File(file, "w", userblock_size=512) as root:
        for name, value in variables.items():
            store(root, name, value)
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + file.getvalue()[128:]


def xlsx(**sheets):
    from openpyxl import Workbook

    book, file = Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
    book.save(file)
    return file.getvalue()


def hdf5_of_cyclic_groups():
    """Each holds them all."""
    import h5py

    file = io.BytesIO()
    with h5py.File(file, "w", libver="latest") as root:
        groups = [root, *(root.create_group(None) for _ in range(7))]
        for group in groups:
            for number, inner in enumerate(groups):
                group[f"g{number}"] = inner
    return file.getvalue()


def hdf5_of_an_endless_cell():
    """Each of its items is the cell itself."""
    import h5py

    file = io.BytesIO()
    with h5py.File(file, "w") as root:
        items = root.create_dataset("patterns", (5,), h5py.ref_dtype)
        items[:] = [items.ref] * 5
    return file.getvalue()


def with_member(archive, member, change):
    """A workbook or an .npz, with one of its parts changed."""
    file = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(archive)) as sound,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as changed,
    ):
        for name in sound.namelist():
            changed.writestr(name, change(sound.read(name)) if name == member else sound.read(name))
    return file.getvalue()


def xlsx_of_styles(count):
    end = b"</cellXfs>"
    book = xlsx(Book=[["0xF00"]])
    return with_member(book, "xl/styles.xml", lambda xml: xml.replace(end, b"<xf/>" * count + end))


def mat_of_a_vast_cell():
    """A cell within a cell, which declares two billion items."""
    sound = mat(compressed=False, patterns=cell(cell(*range(7))))
    return sound.replace(struct.pack("=ii", 1, 7), struct.pack("=ii", 45_000, 45_000))
