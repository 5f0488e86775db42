"""A comparison's figure: how fast each optimizer climbs, and where it ends."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from risctl.plots import paper
from risctl.plots.source import JobSource, mean_and_error

_CURVE_POINTS = 500
Runs = Mapping[str, Sequence[JobSource]]


def comparison_figure(runs: Runs, figure: Figure | None = None) -> Figure:
    """`runs` holds the jobs that succeeded, by optimizer."""
    figure = figure or paper.new_figure(2)
    _curves(figure.add_subplot(1, 2, 1), runs)
    _improvements(figure.add_subplot(1, 2, 2), runs)
    return figure


def _curves(axes: Axes, runs: Runs) -> None:
    """A run that ended early keeps its last level."""
    jobs = [source.job for sources in runs.values() for source in sources]
    longest = max(job["measurements"] for job in jobs)
    index = np.unique(np.linspace(1, max(longest, 1), _CURVE_POINTS).round())
    entries: dict[str, Artist] = {}
    for number, (name, sources) in enumerate(runs.items()):
        curves = (source.fetch("curve", points=_CURVE_POINTS) for source in sources)
        if best := [np.interp(index, c["index"], c["best_db"]) for c in curves if c["index"]]:
            mean, error = mean_and_error(best)
            (entries[name],) = axes.plot(index, mean, **paper.line_style(number))
            axes.fill_between(index, mean - error, mean + error, fc=paper.colour(number), alpha=0.2)
    paper.name_axes(
        axes, "Reading", paper.objective_label(jobs[0]).replace(" (", ", best so far (")
    )
    if entries:
        paper.legend(axes, entries)


def _improvements(axes: Axes, runs: Runs) -> None:
    """A dot for each seed, beside the mean and its standard error."""
    for number, sources in enumerate(runs.values()):
        values = np.array([source.job["result"]["improvement_db"] for source in sources], float)
        if len(values := values[np.isfinite(values)]):
            colour, places = paper.colour(number), number + np.linspace(-0.25, -0.05, len(values))
            axes.plot(places, values, "o", ms=3, mew=0, alpha=0.5, color=colour)
            axes.errorbar(number + 0.1, *mean_and_error(values), fmt="D", ms=3, capsize=3, c=colour)
    paper.name_axes(axes, "Optimizer", "Improvement (dB)")
    paper.name_places(axes, list(runs))
