"""NumPy's .npz."""

import zipfile
from pathlib import Path

import numpy as np

from risctl.exports.export import Export
from risctl.exports.names import npz_names
from risctl.exports.variables import TEXT, Variable, reading_variables, tag_variables


def write_npz(export: Export, path: Path) -> None:
    outline, job = export.outline, export.provenance()
    axis = np.array(outline.frequencies_hz)
    with path.open("wb") as file:
        np.savez(file, frequencies_hz=axis, links=outline.links, unit=outline.unit, job=job)
    variables = reading_variables(export) + tag_variables(export, npz_names(export.tags))
    with zipfile.ZipFile(path, "a") as archive:
        for variable in variables:
            dtype, shape = _dtype(export, variable), (export.count, *variable.shape)
            header = {"descr": dtype, "fortran_order": False, "shape": shape}
            with archive.open(f"{variable.name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array_header_1_0(member, header)
                for page in export.pages():
                    member.write(variable.values(*page).astype(dtype).tobytes())


def _dtype(export: Export, variable: Variable) -> str:
    """Texts are as wide as the longest, since any other kind of text array needs pickle."""
    if variable.dtype != TEXT:
        return variable.dtype
    widths = (np.strings.str_len(variable.values(*page)).max() for page in export.pages())
    return f"<U{max(widths, default=0) or 1}"
