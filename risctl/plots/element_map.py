"""Each element's strength and phase on the grid, for a twin and for a board check."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from risctl.plots import paper

_MARKERS: dict[str, dict[str, Any]] = {
    "Dead": {"marker": "X", "ms": 5},
    "Miswired": {"marker": "o", "ms": 5},
    "Inverted": {"marker": "o", "ms": 5},
    "Stuck": {"marker": "s", "ms": 4.5},
    "Undetermined": {"marker": "D", "ms": 2.5},
}


@dataclass(frozen=True)
class ElementGrid:
    """As seen from the front, row by row. An element whose value is None stays white."""

    shape: tuple[int, int]
    strength_db: Sequence[float | None]
    phase_deg: Sequence[float | None]
    #: For each name in the legend, the elements to mark. They count from 1.
    marks: Mapping[str, Sequence[int]]


def draw_strengths(axes: Axes, grid: ElementGrid) -> None:
    # An element with no effect would stretch the scale until all others look alike.
    weak = [number - 1 for name in ("Dead", "Stuck") for number in grid.marks.get(name, ())]
    working = np.delete(np.array(grid.strength_db, float), np.array(weak, int))
    lowest = min(-1.0, np.nanmin(working, initial=0))
    highest = max(1.0, np.nanmax(working, initial=0))
    _draw(axes, grid, grid.strength_db, "Strength (dB)", "viridis", (lowest, highest))


def draw_phases(axes: Axes, grid: ElementGrid) -> None:
    _draw(axes, grid, grid.phase_deg, "Phase (°)", "twilight", (-180, 180), range(-180, 181, 90))


def _draw(
    axes: Axes,
    grid: ElementGrid,
    values: Sequence[float | None],
    quantity: str,
    colours: str,
    limits: tuple[float, float],
    ticks: Sequence[int] | None = None,
) -> None:
    rows, columns = grid.shape
    image = axes.imshow(
        np.array(values, float).reshape(rows, columns),
        cmap=colormaps[colours],
        clim=limits,
        extent=(0.5, columns + 0.5, rows + 0.5, 0.5),
        origin="upper",
        interpolation="none",
        aspect="equal" if 0.25 <= rows / columns <= 4 else "auto",
    )
    bar = axes.figure.colorbar(image, cax=axes.inset_axes((1.04, 0, 0.05, 1)), ticks=ticks)
    paper.name_axes(bar.ax, "", quantity, grid=False)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    paper.name_axes(axes, "Column", "Row", grid=False)
    entries: dict[str, Artist] = {}
    for name, numbers in grid.marks.items():
        if numbers:
            row, column = np.divmod(np.array(numbers) - 1, columns)
            (entries[name],) = axes.plot(
                column + 1, row + 1, ls="", mfc="white", mec="black", mew=0.6, **_MARKERS[name]
            )
    if entries:
        paper.legend(axes, entries)
