"""Many jobs in one figure: their gain before and after, against one of the jobs' own tags."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from risctl.errors import InputError
from risctl.plots import paper
from risctl.plots.source import mean_and_error
from risctl.settings import printable


def series_figure(
    jobs: Sequence[Mapping[str, Any]], tag: str, figure: Figure | None = None
) -> Figure:
    """Jobs with the same value of the tag are drawn as their mean and its standard error."""
    groups: dict[Any, list[Mapping[str, Any]]] = {}
    units = {}
    for job in sorted(jobs, key=lambda job: job["created_at"]):
        if (
            tag in job["tags"]
            and job["state"] == "succeeded"
            and "gain_db" in (job["result"] or {})
        ):
            groups.setdefault(job["tags"][tag], []).append(job["result"])
            units[job["surface"]["unit"]] = job
    if not groups:
        raise InputError(f"none of these jobs has both a gain and the tag '{printable(tag)}'")
    if len(units) > 1:
        raise InputError(f"the jobs measure in {' and in '.join(units)}; plot them apart")
    named = any(isinstance(value, str) for value in groups)
    values = list(groups) if named else sorted(groups)
    figure = figure or paper.new_figure(1)
    axes, entries = figure.add_subplot(), dict[str, Artist]()
    for name, key, colour, face in (
        ("Before", "baseline_gain_db", paper.GREY, "white"),
        ("After", "gain_db", paper.colour(0), paper.colour(0)),
    ):
        known = ([r[key] for r in groups[value] if r[key] is not None] for value in values)
        mean, error = np.array([mean_and_error(levels or [np.nan]) for levels in known]).T
        if np.isfinite(mean).any():
            places = np.arange(len(values)) if named else np.array(values, float)
            style = "o" if named else "o--" if name == "Before" else "o-"
            (entries[name],) = axes.plot(places, mean, style, c=colour, mfc=face, ms=4, lw=1)
            axes.vlines(places, mean - error, mean + error, color=colour, linewidth=1)
    paper.name_axes(axes, tag, paper.gain_label(*units.values()))
    if named:
        paper.name_places(axes, values)
    paper.legend(axes, entries)
    return figure
