"""A sweep seen in time: its impulse response, and a gate that keeps some of its paths.

A sweep that spans B in steps of Δf tells paths apart that are a few times 1 / B apart. It cannot
tell a delay from one that is 1 / Δf longer.
"""

from collections.abc import Sequence
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from risctl.errors import InputError
from risctl.oracle import Floats, Reading
from risctl.settings import RadioHertz, Settings, field_error

# The sweep is tapered by a Kaiser window of this β. A path then spreads over ±2.5 / B, and what
# lies beyond is 50 dB down. A smaller β leaks more, and a larger one spreads wider.
_KAISER_BETA = 7
_NARROWEST = 4  # a gate's width, times B: nearly all of one path's spread
_OVERSAMPLING = 8
_UNEVEN = 0.01  # of a step, which turns the latest path by under 4°


class Gate(Settings):
    """The delays between which a bench keeps what arrives."""

    start_ns: float = Field(ge=0, le=1e9)
    stop_ns: float = Field(gt=0, le=1e9)
    frequency_hz: RadioHertz | None = None
    """Keep only the point nearest to this. By default the middle half of the sweep is kept."""

    @model_validator(mode="after")
    def _opens_before_it_closes(self) -> Self:
        if self.stop_ns <= self.start_ns:
            raise field_error("stop_ns", "must be above start_ns")
        return self


class GatedSweep:
    """A gate on one sweep's frequencies. It raises InputError if that sweep cannot resolve it.

    Undoing the taper magnifies the gate's errors towards the sweep's edges, where they exceed the
    signal. So only the middle half of the sweep comes out.
    """

    def __init__(self, gate: Gate, frequencies_hz: Sequence[float]) -> None:
        self._hertz = np.array(frequencies_hz, float)
        step_hz = _step_hz(self._hertz)
        _check_resolves(gate, float(np.ptp(self._hertz)), step_hz)
        self._kept = _kept_points(self._hertz, gate.frequency_hz)
        #: Those of the values that `apply` returns.
        self.frequencies_hz = tuple(self._hertz[self._kept].tolist())
        # scikit-rf's time runs from -1 / 2Δf to 1 / 2Δf. With the gate's middle moved to 0, any
        # gate up to 1 / Δf fits.
        middle_s = (gate.start_ns + gate.stop_ns) / 2 * 1e-9
        self._advance = np.exp(2j * np.pi * self._hertz * middle_s)
        # It keeps the samples at both ends, which reach half a sample further.
        sample_s = 1 / (len(self._hertz) * step_hz)
        width_s = (gate.stop_ns - gate.start_ns) * 1e-9
        self._span_s = 2 * sample_s * int(width_s / 2 / sample_s)

    def apply(self, reading: Reading) -> Reading:
        """Gate each link of a reading."""
        from skrf import Network  # with the scipy.signal that it needs, a second to import
        from skrf.time import time_gate

        links = []
        for sweep in np.reshape(reading, (-1, len(self._hertz))):
            gated = time_gate(
                Network(f=self._hertz, f_unit="Hz", s=sweep * self._advance),
                center=0,
                span=self._span_s,
                t_unit="s",
                window="boxcar",  # so that a path's gain does not depend on its place in the gate
                method="fft",
                fft_window=("kaiser", _KAISER_BETA),
            )
            links.append((gated.s[:, 0, 0] / self._advance)[self._kept])
        return np.concatenate(links)


def impulse_response(frequencies_hz: Sequence[float], sweeps: Reading) -> tuple[Floats, Reading]:
    """Delays in ns from 0 to 1 / Δf, and each sweep's response there, as a gate sees it.

    The last axis of `sweeps` runs over the frequencies. A lone path peaks at its own gain.
    """
    step_hz = _step_hz(np.array(frequencies_hz, float))
    taper = np.kaiser(len(frequencies_hz), _KAISER_BETA)
    samples = _OVERSAMPLING * len(taper)
    responses = np.fft.ifft(sweeps * taper / taper.sum(), samples, norm="forward")
    return np.linspace(0, 1e9 / step_hz, samples, endpoint=False, dtype=np.float64), responses


def _step_hz(hertz: Floats) -> float:
    if len(hertz) < 2:
        raise InputError(
            "paths cannot be told apart at one frequency; sweep from start_hz to stop_hz"
        )
    even, step_hz = np.linspace(hertz[0], hertz[-1], len(hertz), retstep=True)
    if step_hz <= 0 or np.abs(hertz - even).max() > _UNEVEN * step_hz:
        raise InputError("the frequencies do not rise in even steps; use a linear sweep")
    return float(step_hz)


def _check_resolves(gate: Gate, span_hz: float, step_hz: float) -> None:
    width_ns = gate.stop_ns - gate.start_ns
    narrowest_ns = _NARROWEST * 1e9 / span_hz
    range_ns = 1e9 / step_hz
    if width_ns < narrowest_ns:
        raise InputError(
            f"a sweep of {span_hz / 1e6:.4g} MHz is too narrow for a gate of {width_ns:.4g} ns; "
            f"sweep at least {np.ceil(_NARROWEST * 1e3 / width_ns):.0f} MHz, or widen the gate to "
            f"{np.ceil(10 * narrowest_ns) / 10:g} ns"
        )
    needed_ns = max(gate.stop_ns, width_ns + narrowest_ns)
    remedy = f"sweep at least {np.ceil(needed_ns * 1e-9 * span_hz) + 2:.0f} points"
    if gate.stop_ns > range_ns:
        raise field_error(
            "stop_ns",
            f"is beyond {range_ns:.4g} ns, after which delays repeat in steps of "
            f"{step_hz / 1e6:.4g} MHz; {remedy}",
        )
    if needed_ns > range_ns:
        raise InputError(
            f"the sweep is too coarse, as the gate fills nearly all the {range_ns:.4g} ns after "
            f"which its delays repeat; {remedy}, or narrow the gate"
        )


def _kept_points(hertz: Floats, wanted_hz: float | None) -> slice:
    edge = len(hertz) // 4
    if wanted_hz is None:
        return slice(edge, len(hertz) - edge)
    nearest = int(np.abs(hertz - wanted_hz).argmin())
    if not edge <= nearest < len(hertz) - edge:
        raise field_error(
            "frequency_hz",
            f"a gate is accurate only in the middle half of the sweep, from {hertz[edge]:.10g} to "
            f"{hertz[-1 - edge]:.10g} Hz; centre the sweep on this frequency",
        )
    return slice(nearest, nearest + 1)
