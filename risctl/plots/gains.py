"""A job's gain against its readings, the frequency, the link and the time."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from risctl.errors import InputError
from risctl.oracle import Floats, in_decibels, power
from risctl.plots import paper
from risctl.plots.source import JobSource

_MOST_DOTS, _MOST_SPANS = 5000, 1000


def convergence(axes: Axes, source: JobSource) -> None:
    """A long job is cut into spans, each drawn as its range."""
    job = source.job
    curve = source.fetch("curve", points=_MOST_DOTS if job["measurements"] <= _MOST_DOTS else 300)
    index, low, high = curve["index"], curve["low_db"], curve["high_db"]
    if not index:
        raise no_readings(source)
    entries: dict[str, Artist] = {}
    pale = paper.colour(5)
    if low == high:
        size = 2 if len(index) > 100 else 4
        entries["Readings"] = axes.plot(index, low, "o", ms=size, mew=0, alpha=0.8, c=pale)[0]
    else:
        entries["Readings"] = axes.fill_between(index, low, high, alpha=0.6, step="pre", fc=pale)
    (entries["Best so far"],) = axes.step(
        index, curve["best_db"], where="post", **paper.line_style(0)
    )
    result = job["result"] or {}
    if result.get("improvement_db") is not None:
        sign = -1 if paper.objective_name(job) == "min_gain" else 1
        before = result["objective_db"] - sign * result["improvement_db"]
        entries["Baseline"] = axes.axhline(before, color=paper.GREY, linestyle="--", linewidth=1)
    if result.get("verified"):
        (entries["Verified"],) = axes.plot(
            index[-1], result["objective_db"], "D", ms=4, color=paper.colour(1)
        )
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    paper.name_axes(axes, "Reading", paper.objective_label(job))
    paper.legend(axes, entries)


def spectrum(axes: Axes, source: JobSource) -> None:
    hertz, links = np.array(source.job["surface"]["frequencies_hz"]), source.links
    if len(hertz) < 2:
        raise InputError(f"job {source.job['id']} has one frequency, and so no spectrum")
    entries: dict[str, Artist] = {}
    for when, gains in _before_and_after(source).items():
        for number, link in enumerate(links):
            style = paper.line_style(number) | {"linestyle": "--" if when == "Before" else "-"}
            if len(links) == 1 and when == "Before":
                style["color"] = paper.GREY
            name = when if len(links) == 1 else f"{link} {when.lower()}"
            (entries[name],) = axes.plot(hertz / 1e9, in_decibels(gains[number]), **style)
    paper.name_frequency_axes(axes, paper.gain_label(source.job))
    paper.legend(axes, entries)


def links(axes: Axes, source: JobSource) -> None:
    levels = {when: in_decibels(g.mean(axis=1)) for when, g in _before_and_after(source).items()}
    places, entries = np.arange(len(source.links)), dict[str, Artist]()
    if len(levels) == 2:
        axes.vlines(places, levels["Before"], levels["After"], color=paper.GREY, linewidth=0.8)
    for when, gains_db in levels.items():
        edge, face = (paper.GREY, "white") if when == "Before" else [paper.colour(0)] * 2
        (entries[when],) = axes.plot(places, gains_db, "o", color=edge, markerfacecolor=face)
    paper.name_axes(axes, "Link", paper.gain_label(source.job))
    paper.name_places(axes, source.links)
    paper.legend(axes, entries)


def over_time(axes: Axes, source: JobSource) -> None:
    """A long job is cut into spans, each drawn as its mean and its range."""
    times, readings = source.with_readings("time_s")
    if not len(times):
        raise no_readings(source)
    seconds = times - times[0]
    scale, unit = (
        (3600, "h") if seconds[-1] > 3e4 else (60, "min") if seconds[-1] > 600 else (1, "s")
    )
    starts = np.arange(0, len(times), -(-len(times) // _MOST_SPANS))
    counts = np.diff(starts, append=len(times))
    middles = np.add.reduceat(seconds, starts) / counts / scale
    entries: dict[str, Artist] = {}
    for number, gains in enumerate(power(readings).mean(axis=2).T):
        low, high = (in_decibels(each.reduceat(gains, starts)) for each in (np.minimum, np.maximum))
        axes.fill_between(middles, low, high, color=paper.colour(number), alpha=0.25, linewidth=0)
        mean_db = in_decibels(np.add.reduceat(gains, starts) / counts)
        (entries[source.links[number]],) = axes.plot(
            middles, mean_db, color=paper.colour(number), linewidth=0.8
        )
    paper.name_axes(axes, f"Time ({unit})", paper.gain_label(source.job))
    if len(entries) > 1:
        paper.legend(axes, entries)


def no_readings(source: JobSource) -> InputError:
    job = source.job
    return InputError(f"job {job['id']} is {job['state']} and has no readings to plot")


def _before_and_after(source: JobSource) -> dict[str, Floats]:
    if gains := source.before_and_after():
        return gains
    raise InputError(f"job {source.job['id']} has neither a baseline nor a best pattern")
