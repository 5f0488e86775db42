"""A board check's band: the surface's effect against frequency, and its two states."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MultipleLocator

from risctl.board_check.band import BandEffect, States
from risctl.plots import paper

_RANGE_DB = 50  # a lower noise would squeeze the effect into a line


def draw_band(axes: Axes, band: BandEffect) -> None:
    gigahertz = np.array(band.frequencies_hz) / 1e9
    effect_db = np.array(band.effect_db, float)
    noise_db = np.array(band.noise_db, float)
    smoothed_db = np.array(band.smoothed_db, float)
    entries: dict[str, Artist] = {}
    (entries["Measured"],) = axes.plot(gigahertz, effect_db, ".", ms=2.5, color=paper.colour(5))
    if band.best_hz is not None and band.useful_hz is not None:
        (entries["Smoothed"],) = axes.plot(gigahertz, smoothed_db, **paper.line_style(0))
        best_db = smoothed_db[band.frequencies_hz.index(band.best_hz)]
        (entries[f"Best: {band.best_hz / 1e9:.4g} GHz"],) = axes.plot(
            band.best_hz / 1e9, best_db, "D", ms=4, color=paper.colour(1)
        )
        low, high = np.array(band.useful_hz) / 1e9
        entries["Within 3 dB"] = axes.axvspan(low, high, color=paper.colour(0), alpha=0.1, lw=0)
    if np.isfinite(noise_db).any():
        (entries["Standard error"],) = axes.plot(
            gigahertz, noise_db, color=paper.GREY, linestyle="--", linewidth=0.8
        )
    bottom, top = axes.get_ylim()
    axes.set_ylim(max(bottom, top - _RANGE_DB), top)
    paper.name_frequency_axes(axes, "Effect of the surface (dB)")
    paper.legend(axes, entries)


def draw_states(loss_axes: Axes, phase_axes: Axes, states: States) -> None:
    gigahertz = np.array(states.frequencies_hz) / 1e9
    marker = "o" if len(gigahertz) == 1 else ""
    entries: dict[str, Artist] = {}
    for state, loss_db in enumerate(states.loss_db):
        (entries[f"State {state}"],) = loss_axes.plot(
            gigahertz, np.array(loss_db, float), marker=marker, **paper.line_style(state)
        )
    paper.name_frequency_axes(loss_axes, "Reflection loss (dB)")
    paper.legend(loss_axes, entries)

    phase_deg = np.array(states.phase_deg, float)
    wraps = np.flatnonzero(np.abs(np.diff(phase_deg)) > 180) + 1  # the line breaks at these
    phase_axes.axhline(180, color=paper.GREY, linestyle="--", linewidth=0.8)
    phase_axes.plot(
        np.insert(gigahertz, wraps, np.nan),
        np.insert(phase_deg, wraps, np.nan),
        marker=marker,
        **paper.line_style(0),
    )
    phase_axes.set_ylim(0, 360)
    phase_axes.yaxis.set_major_locator(MultipleLocator(90))
    paper.name_frequency_axes(phase_axes, "Phase of state 1 − state 0 (°)")
