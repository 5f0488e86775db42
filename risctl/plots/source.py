"""Where a figure gets a job's data from."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import numpy.typing as npt

from risctl.oracle import Floats, Reading, power


@dataclass(frozen=True)
class JobSource:
    job: Mapping[str, Any]
    #: The answer of one of the job's routes, such as "curve", to a query.
    fetch: Callable[..., Any]
    #: The named variables of the job's npz export.
    arrays: Callable[..., Mapping[str, Any]]

    @property
    def links(self) -> list[str]:
        return list(self.job["surface"]["links"])

    def with_readings(self, name: str) -> tuple[Any, Reading]:
        """One variable of the export, and the readings as measurements × links × frequencies."""
        several = len(self.links) > 1
        found = self.arrays(name, "readings" if several else "s21")
        return found[name], found["readings"] if several else found["s21"][:, None]

    def before_and_after(self) -> dict[str, Floats]:
        """The mean gain as links × frequencies: of the baseline, and of the best pattern."""
        checks, best = self.fetch("checks"), (self.job["result"] or {}).get("pattern")
        fresh = [check for check in checks["verify"] if check["pattern"] == best]
        readings = {"Before": _values(checks["baseline"]), "After": _values(fresh)}
        if best and not fresh:
            patterns, stored = self.with_readings("pattern")
            readings["After"] = stored[(patterns == list(map(int, best))).all(axis=1)]
        return {when: power(each).mean(axis=0) for when, each in readings.items() if len(each)}


def _values(measurements: list[Any]) -> Reading:
    by_link = [(each.get("links") or {"": each}).values() for each in measurements]
    parts = np.array([[(link["s21_re"], link["s21_im"]) for link in each] for each in by_link])
    return np.asarray(parts[:, :, 0] + 1j * parts[:, :, 1] if measurements else parts)


def mean_and_error(runs: npt.ArrayLike) -> tuple[Any, Any]:
    """The mean along the first axis, and its standard error s / √n, which is NaN for one run."""
    values = np.asarray(runs, float)
    mean, count = values.mean(axis=0), len(values)
    return mean, values.std(axis=0, ddof=1) / np.sqrt(count) if count > 1 else mean * np.nan
