"""The commands that emulated spectrum analyzers share, and what their trace shows."""

import time

import numpy as np

from risctl.oracle import Floats

from ..vna.syntax import ScpiError, illegal_value, parse_choice, parse_number
from .detector import PowerInstrument, levels_dbm

_DBUV_OVER_DBM = 107  # in 50 ohms
_BLANK_DBM = -200.0
_RIPPLE = 0.01
_NOISE_MW = 1e-25


class EmulatedSpectrumAnalyzer(PowerInstrument):
    """Found as a user might leave it: on a wide span, holding its maximum, and showing dBµV."""

    trace_points: int
    highest_hz: float
    #: The argument that names the first trace.
    first_trace = "TRACE1"
    #: False if *OPC? and *WAI do not wait for a sweep.
    reports_end = True
    #: How much longer than its sweep time a sweep takes.
    overhead_s = 0.0
    #: True if a trace that is read during a sweep is new up to the point that the sweep is at.
    draws_gradually = False
    #: Sweeps for each trigger. At 0 there is one.
    sweep_count = 0
    reference_level = "DISPlay[:WINDow#]:TRACe#:Y[:SCALe]:RLEVel"
    #: The frequency of the signal generator.
    signal_hz = 0.0

    def preset(self) -> None:
        self.centre_hz, self.span_hz = self.highest_hz / 2, self.highest_hz
        self.rbw_hz, self.attenuation_db, self.reference_dbm = 1e6, 10.0, 0.0
        self.rbw_auto = self.attenuation_auto = self.sweep_time_auto = True
        self.detector_auto = self.average_type_auto = True
        self.continuous = self.updating = True
        self.trace_mode, self.detector, self.unit = "MAXH", "POS", "DBUV"
        self.trigger_source, self.data_format = "IMM", "REAL"
        self._started_at, self._takes_s = 0.0, 0.0
        self._rng = np.random.default_rng(0)
        self._shown = self._coming = np.full(self.trace_points, _BLANK_DBM)

    @property
    def free_running(self) -> bool:
        return self.continuous

    def declare(self) -> None:
        show = self.real_format.format
        self.on("[SENSe:]FREQuency:CENTer", self._set_centre)
        self.on("[SENSe:]FREQuency:CENTer?", lambda: show(self.centre_hz))
        self.on("[SENSe:]FREQuency:SPAN", self._set_span)
        self.on("[SENSe:]FREQuency:SPAN?", lambda: show(self.span_hz))
        self.on("[SENSe:]FREQuency:STARt?", lambda: show(self.centre_hz - self.span_hz / 2))
        self.on("[SENSe:]FREQuency:STOP?", lambda: show(self.centre_hz + self.span_hz / 2))
        self.coupled("[SENSe:]SWEep:TIME", "sweep_s", "sweep_time_auto", 0, 1000)
        self.real(self.reference_level, "reference_dbm", -130, 30)
        self.choice("UNIT:POWer", "unit", "DBM", "DBUV")
        self.choice("TRIGger[:SEQuence]:SOURce", "trigger_source", "IMMediate", "EXTernal")
        self.switch("INITiate:CONTinuous", "continuous")
        self.on("INITiate[:IMMediate]", self.sweep)
        self.on("TRACe#[:DATA]?", self._trace_data)

    def coupled(self, spec: str, name: str, auto: str, low: float, high: float) -> None:
        """A number that the analyzer chooses by itself until it is set."""

        def parse(text: str) -> float:
            setattr(self, auto, False)
            return min(max(parse_number(text), low), high)

        self.setting(spec, name, parse, self.real_format.format)
        self.switch(f"{spec}:AUTO", auto)

    def coupled_choice(self, spec: str, name: str, *mnemonics: str) -> None:
        """A choice that the analyzer makes by itself until it is set."""

        def parse(text: str) -> str:
            setattr(self, f"{name}_auto", False)
            return parse_choice(text, *mnemonics)

        self.setting(spec, name, parse)
        self.switch(f"{spec}:AUTO", f"{name}_auto")

    def declare_format(self, spec: str, answers: dict[str, str]) -> None:
        def choose(kind: str, _bits: str = "") -> None:
            self.data_format = parse_choice(kind, "ASCii", "REAL")

        self.on(spec, choose)
        self.on(f"{spec}?", lambda: answers[self.data_format])

    def _set_centre(self, text: str) -> None:
        self.centre_hz = min(max(parse_number(text), 0), self.highest_hz)
        room_hz = 2 * min(self.centre_hz, self.highest_hz - self.centre_hz)
        self.span_hz = min(self.span_hz, room_hz)

    def _set_span(self, text: str) -> None:
        self.span_hz = min(max(parse_number(text), 0), self.highest_hz)
        half_hz = self.span_hz / 2
        self.centre_hz = min(max(self.centre_hz, half_hz), self.highest_hz - half_hz)

    def sweep(self, count: int = 1) -> None:
        if self.trigger_source != "IMM":
            return
        self._shown = self.trace()
        self._started_at = time.monotonic()
        self._takes_s = max(self.sweep_count, 1) * (self.analyzer.sweep_s + self.overhead_s)
        fault = self.analyzer.trigger()
        self.analyzer.prolong(self._takes_s - self.analyzer.sweep_s)
        if fault == "instrument_error":
            self.report(ScpiError(-310, "System error"))
        elif fault == "front_panel":
            self.centre_hz += 1e6
        if fault not in ("instrument_error", "stale_trace") and self.updating:
            signal_mw = self.input_mw() * self._rippled(self._filter())
            levels = levels_dbm(signal_mw + _NOISE_MW * self._rng.random(len(signal_mw)), fault)
            if self.trace_mode == "MAXH":
                levels = np.maximum(levels, self._shown)
            elif self.trace_mode == "AVER":
                levels = (levels + self._shown) / 2
            self._coming = levels

    def input_mw(self) -> float:
        """The signal's power, as far as the input passes it."""
        return float(self.analyzer.milliwatts[0])

    def _filter(self) -> Floats:
        """The share of the signal that a Gaussian resolution filter passes at each point."""
        points_hz = self.centre_hz + self.span_hz * np.linspace(-0.5, 0.5, self.trace_points)
        off_hz = abs(points_hz - self.signal_hz)
        if self.detector == "POS":  # it sees the whole interval around a point
            off_hz = np.maximum(off_hz - self.span_hz / (self.trace_points - 1) / 2, 0)
        share: Floats = 0.5 ** np.minimum((2 * off_hz / self.rbw_hz) ** 2, 100)
        return share

    def _rippled(self, share: Floats) -> Floats:
        """No two real traces are alike. The mean of a zero span stays, or else the peak."""
        level = np.max if self.span_hz else np.mean
        rippled = share * (1 + _RIPPLE * self._rng.random(len(share)))
        return np.asarray(rippled * level(share) / level(rippled))

    def wait(self) -> None:
        if self.reports_end:
            super().wait()

    def trace(self) -> Floats:
        """What the screen shows, in dBm."""
        if not self.analyzer.sweeping:
            return self._coming
        share = (time.monotonic() - self._started_at) / self._takes_s if self.draws_gradually else 0
        drawn = int(share * self.trace_points)
        return np.concatenate([self._coming[:drawn], self._shown[drawn:]])

    def _trace_data(self, which: str) -> bytes:
        if which.upper() != self.first_trace:
            raise illegal_value()
        levels = self.trace() + (_DBUV_OVER_DBM if self.unit == "DBUV" else 0)
        if self.data_format == "REAL":
            return block(levels.astype("<f4").tobytes())
        return self.text([f"{level:.7e}" for level in levels.tolist()])

    def text(self, levels: list[str]) -> bytes:
        return ",".join(levels).encode()


def block(payload: bytes) -> bytes:
    return b"#9%09d%b" % (len(payload), payload)
