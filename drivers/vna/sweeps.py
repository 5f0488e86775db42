"""The arithmetic of sweeps: whether an axis is the one asked for, and the mean of traces."""

import numpy as np

from risctl.oracle import Floats, Reading

from .settings import VnaSettings

# Synthesizers round a frequency, and so do ASCII replies.
_FREQUENCY_TOLERANCE = 1e-6


def axis_mismatch(settings: VnaSettings, axis: Floats) -> str | None:
    """How the axis differs from the one asked for, in words; None if it does not."""
    first, last = settings.span_hz
    asked = np.linspace(first, last, settings.points or max(len(axis), 1))
    if len(axis) == len(asked) and np.allclose(axis, asked, _FREQUENCY_TOLERANCE, atol=1):
        return None
    return f"{_in_words(axis)}, not the linear {_in_words(asked)} asked for"


def _in_words(axis: Floats) -> str:
    if not len(axis):
        return "nothing"
    return f"{len(axis)} points from {axis[0]:.10g} to {axis[-1]:.10g} Hz"


def mean_trace(traces: Reading, links: int, frequencies: int) -> Reading:
    """One value for each link and frequency, from a row of values for each sweep."""
    # At one frequency the points of a zero-span sweep are further samples of it.
    by_link = traces.reshape(len(traces), links, -1, frequencies)
    samples = by_link.swapaxes(1, 2).reshape(-1, links * frequencies)
    reading: Reading = samples[0]
    if len(samples) > 1:
        # Averaging the differences leaves equal samples unrounded.
        reading = reading + (samples - reading).mean(axis=0)
    return reading
