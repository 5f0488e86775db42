"""LibreVNA-GUI 1.6 with a device. It has no error queue: a bad line only sets a status bit."""

from collections.abc import Callable

from .instrument import Instrument
from .syntax import ScpiError, illegal_value, parse_choice


def _whole(low: float, high: float) -> Callable[[str], int]:
    def parse(argument: str) -> int:
        if not (argument.isascii() and argument.isdigit()):  # no point, exponent or unit
            raise illegal_value()
        return int(min(max(float(argument), low), high))

    return parse


def _boolean(argument: str) -> bool:
    return parse_choice(argument, "TRUE", "ON", "1", "FALSE", "OFF", "0") in ("TRUE", "ON", "1")


def _word(value: bool) -> str:
    return "TRUE" if value else "FALSE"


class LibreVnaGui(Instrument):
    idn = "LibreVNA,LibreVNA-GUI,EMULATED,1.6.1"
    separator = b"\n"
    real_format = "{:g}"
    socket_only = True
    most_ports = 2
    one_client = True

    def preset(self) -> None:
        self.serial = "EMULATED"
        self.mode = "VNA"
        self.sweep_kind = "FREQUENCY"
        self.single = False
        self.running = True
        self.traces = {parameter: parameter for parameter in self.analyzer.parameters}
        self.paused: set[str] = set()
        self.analyzer.average_count, self.analyzer.averaging = 1, True

    @property
    def free_running(self) -> bool:
        return self.running and not self.single

    def declare(self) -> None:
        whole, analyzer = "{:.0f}".format, self.analyzer
        self.on("DEVice:CONNect?", lambda: self.serial)
        self.choice("DEVice:MODE", "mode", "VNA", "GEN", "SA")
        self.choice("VNA:SWEEP", "sweep_kind", "FREQUENCY", "POWER")
        self.on("VNA:SWEEPTYPE", self._set_sweep_type)
        self.on("VNA:SWEEPTYPE?", self._sweep_type)
        self.setting("VNA:FREQuency:START", "start_hz", _whole(0, 110e9), whole)
        self.setting("VNA:FREQuency:STOP", "stop_hz", _whole(0, 110e9), whole)
        self.on("VNA:FREQuency:CENTer", lambda hz: self._centre(_whole(0, 110e9)(hz), self._span))
        self.on("VNA:FREQuency:SPAN", lambda hz: self._centre(self._middle, _whole(0, 110e9)(hz)))
        self.on("VNA:FREQuency:ZERO", lambda: self._centre(self._middle, 0))
        self.setting("VNA:ACQuisition:POINTS", "points", _whole(2, 20_001))
        self.setting("VNA:ACQuisition:IFBW", "if_bandwidth_hz", _whole(6, 50e3), whole)
        self.setting("VNA:ACQuisition:AVG", "average_count", _whole(1, 65_536))
        self.real("VNA:STIMulus:LVL", "power_dbm", -40, 0)
        self.on("VNA:ACQuisition:SINGLE", self._set_single)
        self.on("VNA:ACQuisition:SINGLE?", lambda: _word(self.single))
        self.on("VNA:ACQuisition:RUN", self._run)
        self.on("VNA:ACQuisition:STOP", lambda: setattr(self, "running", False))
        self.on("VNA:ACQuisition:FINished?", lambda: _word(not analyzer.sweeping))
        self.on("VNA:TRACe:LIST?", lambda: ",".join(self.traces))
        self.on("VNA:TRACe:NEW", lambda name: self.traces.update({name.upper(): "S11"}))
        self.on("VNA:TRACe:DELete", self._delete)
        self.on("VNA:TRACe:PARAMeter", self._set_parameter)
        self.on("VNA:TRACe:PARAMeter?", lambda name: self.traces[self._known(name)])
        self.on("VNA:TRACe:PAUSED?", lambda name: _word(self._known(name) in self.paused))
        self.on("VNA:TRACe:TYPE?", lambda name: self._known(name) and "Overwrite")
        self.on("VNA:TRACe:DATA?", self._data)

    def report(self, error: ScpiError) -> None:
        self.events |= 32  # each failure is a command error

    def _added_in_1_6_1(self) -> None:
        if self.idn.endswith(",1.6.0"):
            raise ScpiError(-113, "Undefined header")

    def _sweep_type(self) -> str:
        self._added_in_1_6_1()
        return self.analyzer.sweep_type

    def _set_sweep_type(self, argument: str) -> None:
        self._added_in_1_6_1()
        self.analyzer.change("sweep_type", parse_choice(argument, "LIN", "LOG"))

    def _delete(self, name: str) -> None:
        self._added_in_1_6_1()
        del self.traces[self._known(name)]

    @property
    def _span(self) -> float:
        return self.analyzer.stop_hz - self.analyzer.start_hz

    @property
    def _middle(self) -> float:
        return self.analyzer.start_hz + self._span / 2

    def _centre(self, middle: float, span: float) -> None:
        self.analyzer.change("start_hz", middle - span / 2)
        self.analyzer.change("stop_hz", middle + span / 2)

    def _set_single(self, argument: str) -> None:
        was_single, self.single = self.single, _boolean(argument)
        # The real one ignores a repeat if it comes soon after the last point. This one always does.
        if self.single and not was_single:
            self._run()

    def _run(self) -> None:
        self.running = not self.single
        if self.single and self.mode == "VNA":
            self.analyzer.restart_average()
            self.sweep(self.analyzer.average_count)

    def _known(self, name: str) -> str:
        if name.upper() not in self.traces:
            raise illegal_value()
        return name.upper()

    def _set_parameter(self, arguments: str) -> None:
        name, _, parameter = arguments.partition(" ")
        self.traces[self._known(name)] = self.s_parameter(parameter)

    def _data(self, name: str) -> str:
        trace = self.analyzer.trace(self.traces[self._known(name)])
        if trace is None:
            return "EMPTY"
        frequencies = [f"{hz:.0f}" for hz in self.analyzer.frequencies()]
        times = [f"{point / self.analyzer.if_bandwidth_hz:.4f}" for point in range(len(trace))]
        rows = zip(frequencies if self._span else times, trace.tolist(), strict=True)
        return ",".join(f"[{x},{value.real:g},{value.imag:g}]" for x, value in rows)
