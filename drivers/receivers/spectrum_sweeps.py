"""Single sweeps of a connected spectrum analyzer, each reduced to one power."""

import math
import time
from collections.abc import Mapping

import numpy as np

from risctl.oracle import Floats

from ..measured import check_measured
from ..vna import replies
from ..vna.panel import Panel
from .spectrum_dialects import SpectrumDialect

_CENTRE, _SPAN = "FREQ:CENT", "FREQ:SPAN"
_FREQUENCY_TOLERANCE = 1e-6
# A sweep takes longer than its sweep time, as the analyzer also retunes and computes.
_SWEEP_MARGIN = 1.2
_RETUNING_S = 0.05
_TAIL_SHARE = 0.1
# A trace with so many steps between neighbouring points shows noise, and so never repeats. A strong
# signal on an analyzer that rounds can be a flat line, which does. Both numbers are guesses.
_NOISY_STEPS = 10
_FLAT_WAIT_S = 1.0  # for a flat trace to change, where no end of the sweep is reported
_STALE = "returned a stale trace; check that it sweeps, and that nothing else uses it"


class SpectrumSweeps:
    def __init__(self, panel: Panel, dialect: SpectrumDialect) -> None:
        self.panel, self._link, self._dialect = panel, panel.link, dialect
        #: The header of each optional config key. The bandwidth bounds the sweep time.
        self.headers = {
            "reference_level_dbm": dialect.reference_level,
            "attenuation_db": dialect.attenuation,
            "rbw_hz": dialect.rbw,
            "sweep_time_s": "SWE:TIME",
        }
        self._allowed_s = 0.0  # for one sweep
        self._zero_span = True
        self.last_trace = np.zeros(0)
        self._awaited = np.zeros(0)

    def configure(
        self, frequency_hz: float, span_hz: float, keys: Mapping[str, float | None]
    ) -> dict[str, float]:
        """Set it up, and return the settings as it has rounded them."""
        panel, dialect = self.panel, self._dialect
        given = {header: keys[key] for key, header in self.headers.items() if keys[key] is not None}
        setup = {"UNIT:POW": "DBM", **dialect.setup}
        # Undone last to first: the frequencies, then each value, then its automatic coupling.
        couplings = [f"{header}:AUTO" for header in given if header != dialect.reference_level]
        couplings += dialect.couplings
        panel.remember([*couplings, *given, *setup, dialect.data_format, _SPAN, _CENTRE])
        panel.set({"INIT:CONT": "0", **setup})
        panel.send(f"{dialect.data_format} ASC")  # each family spells its answer differently
        panel.send(f"{_SPAN} {span_hz:.12g}", f"{_CENTRE} {frequency_hz:.12g}")
        panel.send(*(f"{header} {value:.12g}" for header, value in given.items()))

        headers = {"frequency_hz": _CENTRE, "span_hz": _SPAN, **self.headers}
        found = {key: panel.read_number(header) for key, header in headers.items()}
        for key, asked in (("frequency_hz", frequency_hz), ("span_hz", span_hz)):
            if not math.isclose(found[key], asked, rel_tol=_FREQUENCY_TOLERANCE, abs_tol=1):
                raise self._link.fault(
                    f"set {key} to {found[key]:.10g} instead of {asked:.10g}; "
                    "keep it within this model's range"
                )
        panel.watch(f"{header}?" for header in (*headers.values(), *setup, "INIT:CONT"))
        self._allowed_s = _SWEEP_MARGIN * found["sweep_time_s"] + _RETUNING_S
        self._zero_span = span_hz == 0
        if not dialect.reports_end:
            self._awaited = self._fetch()
        return found

    def trigger(self) -> None:
        """Start a sweep and wait for its end."""
        timeout_s = self._link.timeout_s + 2 * self._allowed_s
        started = time.monotonic()
        self._link.exchange(["INIT:IMM", "*OPC?"], timeout_s)
        if not self._dialect.reports_end:
            time.sleep(max(started + self._allowed_s - time.monotonic(), 0))
            self._awaited = self._next_trace(self._awaited, started, timeout_s)

    def milliwatts(self) -> float:
        """That sweep's mean power at zero span, or else its peak."""
        trace = self._trace()
        if _same(trace, self.last_trace):
            if len(_steps(trace)) >= _NOISY_STEPS:
                raise self._link.fault(_STALE)
            self.trigger()  # in case one trigger was lost
            trace = self._trace()
        self.last_trace = trace
        milliwatts = 10 ** (trace / 10)
        return float(milliwatts.mean() if self._zero_span else milliwatts.max())

    def _trace(self) -> Floats:
        trace = self._fetch() if self._dialect.reports_end else self._awaited
        if not len(trace):
            raise self._link.fault("returned no numbers instead of levels; check its screen")
        check_measured(trace, self._link.fault)
        return trace

    def _next_trace(self, old: Floats, started: float, timeout_s: float) -> Floats:
        """A sweep draws from left to right, so it is over once the tail is new and holds still.

        The tail is the end of the noisy part, as a trace may be clipped at the screen's edge.
        """
        steps = _steps(old)
        noisy = len(steps) >= _NOISY_STEPS
        tail = slice(steps[-math.ceil(_TAIL_SHARE * len(steps))] if noisy else 0, None)
        trace = self._fetch()
        while True:
            waited_s = time.monotonic() - started
            time.sleep(_TAIL_SHARE * waited_s)
            earlier, trace = trace, self._fetch()
            if _same(trace, earlier) and not _same(trace[tail], old[tail]):
                return trace
            if not noisy and _same(trace, old) and waited_s > self._allowed_s + _FLAT_WAIT_S:
                return trace
            if waited_s > timeout_s + _FLAT_WAIT_S:
                raise self._link.fault(_STALE)

    def _fetch(self) -> Floats:
        """The trace in dBm; empty if it holds anything but numbers."""
        answer = self.panel.fetch([self._dialect.fetch])
        if self._dialect.overload:
            self._check_input(*self._dialect.overload)
        try:
            return replies.ascii_floats(answer)
        except ValueError:
            return np.zeros(0)

    def _check_input(self, register: str, overload_bits: int) -> None:
        if int(self.panel.read_number(register)) & overload_bits:
            raise self._link.fault(
                "is overloaded, so it would read too low; raise receiver.reference_level_dbm and "
                "receiver.attenuation_db, or turn the generator down"
            )


def _steps(trace: Floats) -> list[int]:
    """The points that differ from the next one."""
    return np.flatnonzero(trace[1:] != trace[:-1]).tolist()


def _same(trace: Floats, other: Floats) -> bool:
    return np.array_equal(trace, other, equal_nan=True)
