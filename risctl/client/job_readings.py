"""A job's readings in memory."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import numpy.typing as npt

from risctl.errors import RisctlError
from risctl.exports.names import dataset_names, npz_names
from risctl.oracle import Floats, Reading, in_decibels, power

if TYPE_CHECKING:
    from xarray import Dataset


@dataclass(frozen=True, eq=False, repr=False)
class JobReadings:
    """Arrays with a row for each measurement."""

    index: npt.NDArray[np.int64]
    #: Unix time.
    time_s: Floats
    #: Measurements × elements, of 0 and 1.
    pattern: npt.NDArray[np.int8]
    #: The first link: complex, as measurements × frequencies.
    s21: Reading
    gain: Floats
    gain_db: Floats
    #: Every link by its name, each in the form of `s21`.
    links: dict[str, Reading]
    #: The measurements' tags and the job's. A missing one is NaN, or an empty text.
    tags: dict[str, npt.NDArray[Any]]
    frequencies_hz: Floats
    unit: str
    #: The job as JSON text, with its version, settings and request.
    job: str

    @classmethod
    def of(cls, export: Mapping[str, Any]) -> Self:
        """From the variables of an npz export."""
        text, s21 = export["job"].item(), export["s21"]
        job = json.loads(text)
        by_link = export["readings"].swapaxes(0, 1) if "readings" in export else [s21]
        names = npz_names([*job["measurement_tags"], *job["tags"]])
        same = ("index", "time_s", "pattern", "gain", "gain_db", "frequencies_hz")
        return cls(
            **{name: export[name] for name in same},
            s21=s21,
            links=dict(zip(export["links"].tolist(), by_link, strict=True)),
            tags={tag: export[name] for tag, name in names.items()},
            unit=export["unit"].item(),
            job=text,
        )

    def __len__(self) -> int:
        return len(self.index)

    def __repr__(self) -> str:
        what = f"{' and '.join(self.links)} at {self.s21.shape[1]} point(s)"
        return f"<{len(self)} readings of {what}, with the tags {list(self.tags)}>"

    def to_xarray(self) -> "Dataset":
        try:
            from xarray import Dataset
        except ImportError:
            remedy = "install it with `pip install 'risctl[notebook]'`"
            raise RisctlError(f"a Dataset needs xarray; {remedy}") from None

        s21 = np.stack(list(self.links.values()), axis=1)
        gain_db = in_decibels(power(s21).mean(axis=2))
        time = np.round(self.time_s * 1e6).astype("datetime64[us]").astype("datetime64[ns]")
        along = {"index": self.index, "time": time}
        along |= {name: self.tags[tag] for tag, name in dataset_names(self.tags).items()}
        return Dataset(
            {
                "pattern": (("measurement", "element"), self.pattern),
                "s21": (("measurement", "link", "frequency_hz"), s21),
                "gain_db": (("measurement", "link"), gain_db, {"units": self.unit}),
            },
            {
                "element": np.arange(1, self.pattern.shape[1] + 1),
                "link": list(self.links),
                "frequency_hz": self.frequencies_hz if len(self.frequencies_hz) else [np.nan],
                **{name: ("measurement", values) for name, values in along.items()},
            },
            {"unit": self.unit, "job": self.job},
        )
