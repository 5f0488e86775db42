"""NetCDF-4, laid out like a job's `xarray.Dataset`. The format has no complex numbers."""

from pathlib import Path
from typing import Any

import numpy as np

from risctl.exports.export import Export
from risctl.exports.names import dataset_names
from risctl.exports.variables import (
    INDEX,
    TEXT,
    Variable,
    pattern_variable,
    tag_variables,
)
from risctl.oracle import in_decibels
from risctl.settings import field_error


def write_netcdf(export: Export, path: Path) -> None:
    try:
        import h5netcdf
    except ImportError:
        remedy = "run `pip install 'risctl[notebook]'` where the service runs, or use npz"
        raise field_error("format", f"NetCDF needs the package h5netcdf; {remedy}") from None

    outline, spectra = export.outline, ("link", "frequency_hz")
    time = Variable("time", "<f8", lambda _, page: page.times)
    coordinates = [INDEX, time, *tag_variables(export, dataset_names(export.tags))]
    data = [
        (pattern_variable(export), ("element",)),
        (Variable("s21_re", "<f8", lambda _, page: page.by_link.real), spectra),
        (Variable("s21_im", "<f8", lambda _, page: page.by_link.imag), spectra),
        (Variable("gain_db", "<f8", lambda _, page: in_decibels(page.link_gains)), ("link",)),
    ]
    axes = {
        "element": np.arange(1, outline.elements + 1),
        "link": np.array(outline.links),
        "frequency_hz": np.array(outline.frequencies_hz or [np.nan]),
    }
    with h5netcdf.File(path, "w") as file:
        file.attrs.update(unit=outline.unit, job=export.provenance())
        file.dimensions = {"measurement": export.count} | {n: len(a) for n, a in axes.items()}
        for name, axis in axes.items():
            file.create_variable(name, (name,), _stored_type(axis.dtype))[:] = axis.tolist()
        for variable, further in [(each, ()) for each in coordinates] + data:
            dtype = _stored_type(np.dtype(variable.dtype))
            stored = file.create_variable(variable.name, ("measurement", *further), dtype)
            if further:
                stored.attrs["coordinates"] = " ".join(each.name for each in coordinates)
        file["time"].attrs["units"] = "seconds since 1970-01-01"
        file["gain_db"].attrs["units"] = outline.unit
        row = 0
        for job, page in export.pages():
            for variable in coordinates + [variable for variable, _ in data]:
                values = variable.values(job, page)
                file[variable.name][row : row + len(page)] = values.astype(
                    _stored_type(values.dtype)
                )
            row += len(page)


def _stored_type(dtype: np.dtype[Any]) -> Any:
    from h5py import string_dtype

    return string_dtype() if dtype.kind == TEXT else dtype
