"""A calibration's report: predicted against measured, and what each element does."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from risctl.plots import paper
from risctl.plots.source import JobSource


def held_out(axes: Axes, source: JobSource) -> None:
    report, unit = source.job["result"]["report"], source.job["surface"]["unit"]
    measured, predicted = report["held_out"]["measured_db"], report["held_out"]["predicted_db"]
    dots = axes.plot(measured, predicted, "o", ms=2.5, mew=0, alpha=0.7, color=paper.colour(0))
    limits = min(*axes.get_xlim(), *axes.get_ylim()), max(*axes.get_xlim(), *axes.get_ylim())
    axes.plot(limits, limits, color=paper.GREY, linewidth=0.6, zorder=1)
    axes.set(xlim=limits, ylim=limits, aspect="equal")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    paper.name_axes(axes, f"Measured ({unit})", f"Predicted ({unit})")
    name = f"{report['held_out']['link']}, held out: {report['level_error_db']:.2f} dB rms"
    paper.legend(axes, {name: dots[0]})


def strengths(axes: Axes, source: JobSource) -> None:
    elements = source.job["result"]["report"]["element_map"]
    # A dead element would stretch the scale until all others look alike.
    working = np.delete(
        np.array(elements["strength_db"], float), np.array(elements["dead"], int) - 1
    )
    lowest = min(-1.0, np.nanmin(working, initial=0))
    highest = max(1.0, np.nanmax(working, initial=0))
    _map(axes, elements, "strength_db", "Strength (dB)", "viridis", (lowest, highest))


def phases(axes: Axes, source: JobSource) -> None:
    elements = source.job["result"]["report"]["element_map"]
    _map(axes, elements, "phase_deg", "Phase (°)", "twilight", (-180, 180))


def _map(
    axes: Axes,
    elements: Mapping[str, Any],
    key: str,
    quantity: str,
    colours: str,
    limits: tuple[float, float],
) -> None:
    """As seen from the front. An element that was never switched stays white."""
    rows, columns = elements["rows"], elements["columns"]
    image = axes.imshow(
        np.array(elements[key], float).reshape(rows, columns),
        cmap=colormaps[colours],
        clim=limits,
        extent=(0.5, columns + 0.5, rows + 0.5, 0.5),
        origin="upper",
        interpolation="none",
        aspect="equal" if 0.25 <= rows / columns <= 4 else "auto",
    )
    ticks = range(-180, 181, 90) if key == "phase_deg" else None
    bar = axes.figure.colorbar(image, cax=axes.inset_axes((1.04, 0, 0.05, 1)), ticks=ticks)
    paper.name_axes(bar.ax, "", quantity, grid=False)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    paper.name_axes(axes, "Column", "Row", grid=False)
    entries: dict[str, Artist] = {}
    for fault, marker in (("dead", "X"), ("miswired", "o")):
        if elements[fault]:
            row, column = np.divmod(np.array(elements[fault]) - 1, columns)
            (entries[fault.capitalize()],) = axes.plot(
                column + 1, row + 1, marker, ms=5, mfc="white", mec="black", mew=0.6
            )
    if entries:
        paper.legend(axes, entries)
