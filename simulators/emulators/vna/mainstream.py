"""The commands and data formats that the mainstream SCPI families share."""

import numpy as np

from risctl.oracle import Floats, Reading

from .instrument import Instrument
from .syntax import ScpiError, illegal_value, parse_boolean, parse_choice, parse_number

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
        self.ports_coupled = True
        #: What each port emits while they are not coupled.
        self.port_powers_dbm = dict.fromkeys(self.analyzer.ports, self.analyzer.power_dbm)

    def declare(self) -> None:
        self.real("SENSe#:FREQuency:STARt", "start_hz", 9e3, self.highest_hz)
        self.real("SENSe#:FREQuency:STOP", "stop_hz", 9e3, self.highest_hz)
        self.integer("SENSe#:SWEep:POINts", "points", self.fewest_points, 20_001)
        self.real("SENSe#:BANDwidth|BWIDth[:RESolution]", "if_bandwidth_hz", 1, 3e6)
        self.switch("SENSe#:AVERage[:STATe]", "averaging")
        self.integer("SENSe#:AVERage:COUNt", "average_count", 1, 999)
        self.on("SENSe#:AVERage:CLEar", self.analyzer.restart_average)
        self.setting(
            "SENSe#:CORRection[:STATe]", "calibrated", self.parse_correction, self.show_correction
        )
        self.on("SYSTem:ERRor[:NEXT]?", self._pop_error)
        self.on("SYSTem:PRESet", self._reset)
        self.integer("*ESE", "event_mask", 0, 255)
        self.integer("*SRE", "service_mask", 0, 255)
        self.on("*STB?", self._status_byte)

    def declare_source(self) -> None:
        self.real("SOURce#:POWer[:LEVel][:IMMediate][:AMPLitude]", "power_dbm", -55, 10)
        self.switch("OUTPut#[:STATe]", "output")

    def declare_port_powers(self, level: str, coupling: str, count: str) -> None:
        """`level` has the port's number as its `@` suffix."""
        self.switch(coupling, "ports_coupled")
        self.on(level, self._set_port_power)
        self.on(f"{level}?", lambda port: self.real_format.format(self.port_power_dbm(port)))
        self.on(f"{count}?", lambda: self.integer_format.format(len(self.analyzer.ports)))

    def port_power_dbm(self, port: int) -> float:
        if port not in self.analyzer.ports:
            raise ScpiError(-114, "Header suffix out of range")
        return self.analyzer.power_dbm if self.ports_coupled else self.port_powers_dbm[port]

    def _set_port_power(self, port: int, argument: str) -> None:
        self.port_power_dbm(port)
        power_dbm = min(max(parse_number(argument), -55), 10)
        if self.ports_coupled:
            self.analyzer.power_dbm = power_dbm
        else:
            self.port_powers_dbm[port] = power_dbm

    def declare_sized_formats(self) -> None:
        """ASC,0 or REAL,32 or REAL,64."""
        self.on("FORMat[:DATA]", self._set_format)
        self.on("FORMat[:DATA]?", lambda: f"{'REAL' if self.bits else 'ASC'},{self.bits}")
        self.choice("FORMat:BORDer", "byte_order", "NORMal", "SWAPped")

    def _set_format(self, kind: str, length: str = "0") -> None:
        bits = parse_number(length)
        if bits not in ((32, 64) if parse_choice(kind, "ASCii", "REAL") == "REAL" else (0,)):
            raise illegal_value()
        self.bits = int(bits)

    def declare_sweep_time(self) -> None:
        self.on("SENSe#:SWEep:TIME?", lambda: self.real_format.format(self.analyzer.sweep_s))

    def show_correction(self, on: bool) -> str:
        return f"{on:d}"

    def parse_correction(self, argument: str) -> bool:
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
