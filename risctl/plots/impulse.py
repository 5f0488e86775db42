"""The impulse response of some sweeps, from which to choose a gate."""

from collections.abc import Sequence

import numpy as np
import numpy.typing as npt
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from risctl.errors import InputError
from risctl.oracle import Unit, in_decibels, power
from risctl.physics.time_domain import impulse_response
from risctl.plots import paper
from risctl.plots.gains import no_readings
from risctl.plots.source import JobSource

_MOST_SWEEPS = 100
_RANGE_DB = 70


def draw_impulse_response(
    axes: Axes, frequencies_hz: Sequence[float], sweeps: npt.ArrayLike, unit: Unit = "dB"
) -> None:
    """Draw one sweep of one link, or the mean power of several, a row each.

    Several sweeps under different patterns also show the part that changes among them.
    """
    rows = np.atleast_2d(np.asarray(sweeps, complex))
    if rows.ndim != 2 or rows.shape[1] != max(len(frequencies_hz), 1) or not len(rows):
        raise InputError(
            f"a sweep needs a value at each of the {len(frequencies_hz)} frequencies; "
            "give those of one link, with a row for each sweep"
        )
    rows = rows[:: -(-len(rows) // _MOST_SWEEPS)]
    delays_ns, responses = impulse_response(frequencies_hz, rows)
    if not rows.imag.any() and (rows.real >= 0).all():
        raise InputError("the readings have no phase, and so no delays; measure with a VNA's phase")
    total_db = in_decibels(power(responses).mean(axis=0))
    entries: dict[str, Artist] = {}
    (entries["All paths"],) = axes.plot(delays_ns, total_db, **paper.line_style(0))
    if (rows != rows[0]).any():
        changing_db = in_decibels(responses.var(axis=0))
        (entries["Changing part"],) = axes.plot(delays_ns, changing_db, **paper.line_style(1))
    axes.set_xlim(0, delays_ns[-1])
    axes.set_ylim(total_db.max() - _RANGE_DB, total_db.max() + 5)
    axes.minorticks_on()
    paper.name_axes(axes, "Delay (ns)", f"Impulse response ({unit})")
    paper.legend(axes, entries)


def of_job(axes: Axes, source: JobSource) -> None:
    """Of the job's first link."""
    surface, sweeps = source.job["surface"], source.arrays("s21")["s21"]
    if not len(sweeps):
        raise no_readings(source)
    draw_impulse_response(axes, surface["frequencies_hz"], sweeps, surface["unit"])
