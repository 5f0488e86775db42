"""Single sweeps of a connected spectrum analyzer, each reduced to one power."""

import math
import time
from collections.abc import Mapping

import numpy as np

from risctl.oracle import Floats

from ..vna import replies
from ..vna.panel import Panel
from .spectrum_dialects import SpectrumDialect

_CENTRE, _SPAN = "FREQ:CENT", "FREQ:SPAN"
_FREQUENCY_TOLERANCE = 1e-6
# SCPI writes infinity as 9.9E37 and "not measured" as 9.91E37.
_HIGHEST_DBM = 200
# A sweep takes longer than its sweep time, as the analyzer also retunes and computes.
_SWEEP_MARGIN = 1.2
_RETUNING_S = 0.05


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
        self._sweep_s, self._zero_span = 0.0, True
        self.last_trace = np.zeros(0)

    def configure(
        self, frequency_hz: float, span_hz: float, keys: Mapping[str, float | None]
    ) -> dict[str, float]:
        """Set it up, and return the settings as it has rounded them."""
        panel, dialect = self.panel, self._dialect
        given = {header: keys[key] for key, header in self.headers.items() if keys[key] is not None}
        setup = {"UNIT:POW": "DBM", **dialect.setup}
        # Undone last to first: the frequencies, then each value, then its automatic coupling.
        couplings = [f"{header}:AUTO" for header in given if header != dialect.reference_level]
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
        self._sweep_s, self._zero_span = found["sweep_time_s"], span_hz == 0
        return found

    def trigger(self) -> None:
        """Start a sweep and wait for its end."""
        allowed_s = _SWEEP_MARGIN * self._sweep_s + _RETUNING_S
        done_at = time.monotonic() + allowed_s
        self._link.exchange(["INIT:IMM", "*OPC?"], self._link.timeout_s + 2 * allowed_s)
        if not self._dialect.reports_end:
            time.sleep(max(done_at - time.monotonic(), 0))

    def milliwatts(self) -> float:
        """That sweep's mean power at zero span, or else its peak."""
        trace = self._trace()
        # Noise makes real sweeps differ, so an exact repeat is either stale or from a noise-free
        # source. Only the latter comes again on another trigger.
        if np.array_equal(trace, self.last_trace):
            self.trigger()
            if not np.array_equal(self._trace(), trace):
                raise self._link.fault("returned a stale trace; check that nothing else uses it")
        self.last_trace = trace
        milliwatts = 10 ** (trace / 10)
        return float(milliwatts.mean() if self._zero_span else milliwatts.max())

    def _trace(self) -> Floats:
        answer = self.panel.fetch([self._dialect.fetch])
        try:
            trace = replies.ascii_floats(answer)
        except ValueError:
            trace = np.zeros(0)
        if not (len(trace) and (trace < _HIGHEST_DBM).all()):
            raise self._link.fault(
                "returned NaN, 9.91E37 or no numbers instead of levels; "
                "check it for an overload or an aborted sweep"
            )
        return trace
