"""Gain against a tag: a polar plot for an angle, a curve for a number, and dots for names."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, cast

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.projections.polar import PolarAxes
from matplotlib.ticker import MaxNLocator

from risctl.errors import InputError
from risctl.plots import paper
from risctl.plots.source import JobSource
from risctl.tags import in_radians, is_angle

_POLAR_RANGE_DB = 40
_MARKED_POINTS = 40

#: A tag's name, and the service's answer about the gain at each of its values.
Gains = tuple[str, Mapping[str, Any]]


def varying_tag(source: JobSource) -> Gains | None:
    """The first tag that varies: an angle if possible, then another number, then a text."""
    kinds = source.job["measurement_tags"]
    for tag in sorted(kinds, key=lambda t: (t == "id", kinds[t] == "text", not is_angle(t))):
        with suppress(InputError):  # it has too many values
            if len((gains := source.fetch("by-tag", tag=tag))["values"]) > 1:
                return tag, gains
    return None


def against_tag(figure: Figure, source: JobSource, found: Gains, polar: bool | None) -> None:
    """Where a value was read several times, the mean is drawn with the range."""
    tag, gains = found
    values, quantity = gains["values"], paper.gain_label(source.job)
    named = any(isinstance(value, str) for value in values)
    if polar and named:
        raise InputError(f"the tag '{tag}' holds text, so it is no angle; choose another")
    polar = is_angle(tag) and not named and len(values) > 2 if polar is None else polar
    axes = figure.add_subplot(projection="polar" if polar else None)
    x = np.arange(len(values)) if named else np.array(values, float)
    levels = np.array([[g["low_db"], g["mean_db"], g["high_db"]] for g in gains["links"].values()])
    if polar:
        x = x if in_radians(tag) else np.radians(x)
        levels = _polar_frame(cast(PolarAxes, axes), x, levels, f"{quantity} against {tag}")
        if 0 < 2 * np.pi - np.ptp(x) < 1.01 * np.diff(x).max(initial=0):  # close a full turn
            x, levels = np.append(x, x[0] + 2 * np.pi), np.dstack([levels, levels[:, :, :1]])
    else:
        paper.name_axes(axes, tag, quantity)
        if named:
            paper.name_places(axes, values)
        elif all(isinstance(value, int) for value in values):
            axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    entries = {
        link: _draw(axes, x, levels[number], number, dots=named or tag == "id")
        for number, link in enumerate(gains["links"])
    }
    if len(entries) > 1 and polar:
        corner = {"bbox_to_anchor": (0.99, 0.95), "bbox_transform": figure.transSubfigure}
        paper.legend(axes, entries, loc="upper right", **corner)
    elif len(entries) > 1:
        paper.legend(axes, entries)


def _draw(axes: Axes, x: Any, levels: Any, number: int, dots: bool) -> Artist:
    (low, mean, high), colour = levels, paper.colour(number)
    if dots:
        axes.vlines(x, low, high, color=colour, linewidth=0.8)
        return axes.plot(x, mean, "o", color=colour, ms=3.5 if len(x) <= 100 else 1.5)[0]
    axes.fill_between(x, low, high, color=colour, alpha=0.25, linewidth=0)
    marker = "o" if len(x) <= _MARKED_POINTS else ""
    return axes.plot(x, mean, marker=marker, ms=2.5, **paper.line_style(number))[0]


def _polar_frame(axes: PolarAxes, radians: Any, levels: Any, caption: str) -> Any:
    """Put 0° at the top and positive angles to its right. Returns the levels, cut at the centre."""
    top = 5 * np.floor(levels.max() / 5) + 5
    floor = max(top - _POLAR_RANGE_DB, 5 * np.ceil(levels[:, 1].min() / 5) - 10)
    axes.set_theta_zero_location("N")
    axes.set_theta_direction(-1)
    axes.set_ylim(floor, top)
    axes.tick_params(labelsize=paper.POINTS - 1, pad=0)
    axes.grid(True, color="#d5d5d5", linewidth=0.5)
    # The layout engine reserves a square even for half a disc, so the axes are placed by hand.
    if half := np.abs(radians).max() <= np.pi / 2 + 1e-9:
        angles = np.arange(-90, 91, 30)
        axes.set_thetalim(-np.pi / 2, np.pi / 2)
        axes.set_position((0.11, -0.1, 0.78, 1.2))
    else:
        angles = np.arange(-150, 181, 30) if radians.min() < 0 else np.arange(0, 360, 30)
        axes.set_thetalim(*(np.radians([-180, 180] if radians.min() < 0 else [0, 360])))
        axes.set_rlabel_position(15)
        axes.set_axisbelow(False)
        for label in axes.get_yticklabels():
            label.set_bbox({"facecolor": "white", "edgecolor": "none", "alpha": 0.7, "pad": 0.5})
        axes.set_position((0.1, 0.15, 0.8, 0.69))
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 5, 10], prune=None if half else "upper"))
    axes.set_xticks(np.radians(angles), [f"{angle}°".replace("-", "−") for angle in angles])
    axes.figure.text(
        0.5, 0.1 if half else 0.03, caption, horizontalalignment="center", **paper.PLAIN
    )
    return np.maximum(levels, floor)
