"""Means and standard errors over a study's realizations, and the CSV files that hold them."""

import csv
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from risctl.oracle import Floats

from .cell import Cell
from .design import Design, Run

_KEYS = ("elements", "snr_db", "coupling", "method", "init", "size", "realizations")
# Two files, because the first is the same on every run and the second is not.
_FILES = {
    "results.csv": (
        *("passive_fraction", "gain", "gain_se", "gain_vs_cd", "gain_vs_cd_se"),
        *("evaluations", "evaluations_se"),
    ),
    "resources.csv": ("time_s", "time_s_se", "memory_bytes", "memory_bytes_se"),
}


@dataclass(frozen=True)
class Row:
    """One run at one coupling."""

    elements: int
    snr_db: float | None
    coupling: float
    method: str
    init: str
    size: int
    realizations: int
    passive_fraction: float
    gain: float
    gain_se: float
    gain_vs_cd: float | None
    gain_vs_cd_se: float | None
    evaluations: float
    evaluations_se: float
    time_s: float
    time_s_se: float
    memory_bytes: float
    memory_bytes_se: float


def summarize(design: Design, cells: Sequence[Cell]) -> list[Row]:
    by_coupling = ([cell for cell in cells if cell.coupling == mu] for mu in design.coupling)
    return [row for alike in by_coupling for row in _rows(design, alike)]


def _rows(design: Design, cells: Sequence[Cell]) -> Iterator[Row]:
    values = np.array([cell.outcomes for cell in cells], float).transpose(1, 2, 0)
    by_run = dict(zip(design.runs(), values, strict=True))
    cd = by_run.get(Run("cd"))
    for run, (gain, evaluations, time_s, memory) in by_run.items():
        versus: tuple[float | None, float | None] = (None, None)
        if cd is not None:
            versus = _ratio(gain, cd[0])
        yield Row(
            design.elements,
            design.snr_db,
            cells[0].coupling,
            *run,
            len(cells),
            sum(cell.passive for cell in cells) / len(cells),
            *_mean(gain),
            *versus,
            *_mean(evaluations),
            *_mean(time_s),
            *_mean(memory[~np.isnan(memory)]),
        )


def _mean(values: Floats) -> tuple[float, float]:
    return float(values.mean()), float(values.std(ddof=1)) / math.sqrt(len(values))


def _ratio(values: Floats, reference: Floats) -> tuple[float, float]:
    """The ratio of means. Both saw the same channels, whose spread drops out of its error."""
    ratio = float(values.mean() / reference.mean())
    return ratio, _mean(values - ratio * reference)[1] / float(reference.mean())


def write_tables(rows: Sequence[Row], folder: Path) -> None:
    for name, measures in _FILES.items():
        with (folder / name).open("w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file)
            writer.writerow(columns := (*_KEYS, *measures))
            for row in rows:
                values = (getattr(row, column) for column in columns)
                writer.writerow(f"{v:.7g}" if isinstance(v, float) else v for v in values)
