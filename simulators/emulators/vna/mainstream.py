"""The commands and data formats that the six mainstream SCPI families share."""

import numpy as np

from risctl.oracle import Floats, Reading

from .instrument import Instrument
from .syntax import ScpiError, parse_boolean

_ERROR_AVAILABLE, _EVENT_SUMMARY = 4, 32


class Mainstream(Instrument):
    highest_hz = 110e9
    fewest_points = 2
    no_error = '0,"No error"'
    #: What a trace holds before its first sweep.
    blank: complex = 0
    #: The digits of a block's length; 0 for as many as it takes.
    length_digits = 0

    def preset(self) -> None:
        self.bits = 0  # ASCII
        self.byte_order = "NORM"
        self.display_format = "MLOG"
        self.event_mask = self.service_mask = 0

    def declare(self) -> None:
        self.real("SENSe#:FREQuency:STARt", "start_hz", 9e3, self.highest_hz)
        self.real("SENSe#:FREQuency:STOP", "stop_hz", 9e3, self.highest_hz)
        self.integer("SENSe#:SWEep:POINts", "points", self.fewest_points, 20_001)
        self.real("SENSe#:BANDwidth|BWIDth[:RESolution]", "if_bandwidth_hz", 1, 3e6)
        self.switch("SENSe#:AVERage[:STATe]", "averaging")
        self.integer("SENSe#:AVERage:COUNt", "average_count", 1, 999)
        self.on("SENSe#:AVERage:CLEar", self.analyzer.restart_average)
        self.setting("SENSe#:CORRection[:STATe]", "calibrated", self._correction, "{:d}".format)
        self.on("SYSTem:ERRor[:NEXT]?", self._pop_error)
        self.on("SYSTem:PRESet", self._reset)
        self.integer("*ESE", "event_mask", 0, 255)
        self.integer("*SRE", "service_mask", 0, 255)
        self.on("*STB?", self._status_byte)

    def declare_source(self) -> None:
        self.real("SOURce#:POWer[:LEVel][:IMMediate][:AMPLitude]", "power_dbm", -55, 10)
        self.switch("OUTPut#[:STATe]", "output")

    def declare_sweep_time(self) -> None:
        self.on("SENSe#:SWEep:TIME?", lambda: self.real_format.format(self.analyzer.sweep_s))

    def _correction(self, argument: str) -> bool:
        if parse_boolean(argument) and not self.analyzer.within_calibration:
            raise ScpiError(-221, "Settings conflict;no calibration covers this sweep")
        return parse_boolean(argument)

    def _pop_error(self) -> str:
        if not self.errors:
            return self.no_error
        error = self.errors.pop(0)
        return f'{error.code},"{error.text}"'

    def _status_byte(self) -> str:
        summary = _EVENT_SUMMARY if self.pending_events() & self.event_mask else 0
        return self.integer_format.format(summary | (_ERROR_AVAILABLE if self.errors else 0))

    def values(self, parameter: str) -> Reading:
        trace = self.analyzer.trace(self.s_parameter(parameter))
        return np.full(self.analyzer.points, self.blank, complex) if trace is None else trace

    def complex_data(self, parameter: str) -> bytes:
        return self.array(self.values(parameter).view(float))

    def formatted_data(self, parameter: str, padded: bool = False) -> bytes:
        """The trace as displayed. With `padded`, a scalar format has a zero after each value."""
        if self.display_format in ("POL", "COMP"):
            return self.complex_data(parameter)
        decibels = 20 * np.log10(np.abs(self.values(parameter)) + 1e-10)
        return self.array(decibels.astype(complex).view(float) if padded else decibels)

    def axis(self) -> bytes:
        analyzer = self.analyzer
        if analyzer.sweep_type == "CW":
            return self.array(np.linspace(0, analyzer.sweep_s, analyzer.points))
        return self.array(analyzer.frequencies())

    def array(self, values: Floats) -> bytes:
        if not self.bits:
            return ",".join(map(self.real_format.format, values.tolist())).encode()
        order = "<" if self.byte_order == "SWAP" else ">"
        return self.block(values.astype(f"{order}f{self.bits // 8}").tobytes())

    def block(self, payload: bytes) -> bytes:
        length = str(len(payload)).zfill(self.length_digits)
        return f"#{len(length)}{length}".encode() + payload
