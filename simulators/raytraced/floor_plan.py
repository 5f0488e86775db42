"""The figure of a coverage map."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from risctl.plots.paper import COLUMN_INCHES, PLAIN, POINTS, PaperFigure, name_axes, saved

_PANELS = {
    "without_db": "No surface",
    "pattern_db": "One pattern",
    "best_db": "The best pattern for each spot",
}
_MARKS = {"tx_m": ("Transmitter", "^"), "surface_m": ("Surface", "s"), "rx_m": ("Receiver", "o")}
_RANGE_DB = 50
_TOP_PERCENTILE = 99  # so that the spots next to the transmitter do not set the scale
_WIDE = 2  # a plan that is this many times as wide as deep has its panels one above another
_MARGIN_INCHES = 0.9


def draw_coverage(coverage: Mapping[str, Any], path: str | os.PathLike[str] | None) -> Figure:
    """`coverage` holds the fields of a `CoverageMap`."""
    left, right, bottom, top = coverage["extent_m"]
    depth = (top - bottom) / (right - left)
    if depth < 1 / _WIDE:
        shape = (3, 1)
        size = (2 * COLUMN_INCHES, 3 * 1.6 * COLUMN_INCHES * depth + 2 * _MARGIN_INCHES)
    else:
        shape = (1, 3)
        size = (3 * COLUMN_INCHES, 0.85 * COLUMN_INCHES * min(depth, _WIDE) + _MARGIN_INCHES)
    figure = PaperFigure(size, layout="constrained")
    panels = figure.subplots(*shape, sharex=True, sharey=True)
    known = coverage["best_db"][np.isfinite(coverage["best_db"])]
    highest_db = float(np.percentile(known, _TOP_PERCENTILE)) if known.size else 0
    for axes, key in zip(panels, _PANELS, strict=True):
        image = _draw_panel(axes, coverage, key, highest_db)
    bar = figure.colorbar(image, ax=panels, extend="both", aspect=30, pad=0.02)
    where = f"{coverage['frequency_hz'] / 1e9:g} GHz, {coverage['height_m']:g} m high"
    bar.set_label(f"Gain (dB) at {where}", **PLAIN)
    bar.ax.tick_params(labelsize=POINTS)
    marks = panels[0].get_lines()
    figure.legend(
        handles=marks, loc="outside upper center", ncols=3, fontsize=POINTS, frameon=False
    )
    return saved(figure, path)


def _draw_panel(axes: Axes, coverage: Mapping[str, Any], key: str, highest_db: float) -> AxesImage:
    left, right, bottom, top = coverage["extent_m"]
    image = axes.imshow(
        coverage[key],
        cmap=colormaps["viridis"].with_extremes(bad="#d0d0d0", under="#20002a"),
        vmin=highest_db - _RANGE_DB,
        vmax=highest_db,
        origin="lower",
        extent=(left, right, bottom, top),
        interpolation="nearest",
    )
    for colour, width in (("white", 2), ("black", 1)):  # to show on dark and on light
        axes.add_collection(LineCollection(coverage["walls_m"], colors=colour, linewidths=width))
    for name, (label, marker) in _MARKS.items():
        x, y, _ = coverage[name]
        axes.plot(x, y, marker, color="#d55e00", markeredgecolor="white", label=label)
    axes.set(xlim=(left, right), ylim=(bottom, top))
    axes.set_title(_PANELS[key], **PLAIN)
    name_axes(axes, "x (m)", "y (m)", grid=False)
    axes.label_outer()
    return image
