"""A NanoVNA-H with DiSlord's firmware, whose text shell is served on a socket."""

import inspect
from collections.abc import Callable

import numpy as np

from risctl.oracle import Reading

from .analyzer import Analyzer
from .server import Device

_LONGEST_COMMAND = 63
_MOST_ARGUMENTS = 4
_MOST_POINTS = 101
_WIDEST_BANDWIDTH_HZ = 4000


class NanoVna(Device):
    terminator = b"\r"
    resource = "socket://127.0.0.1:{port}"
    most_ports = 2
    late_replies_linger = True

    def __init__(self, analyzer: Analyzer) -> None:
        super().__init__(analyzer)
        analyzer.points = _MOST_POINTS
        self.divider = 3
        self.paused = False
        #: What the screen sweeps; a scan overrides it until `resume`.
        self.own_sweep = (int(analyzer.start_hz), int(analyzer.stop_hz), analyzer.points)
        self.commands: dict[str, Callable[..., list[str]]] = {
            "info": lambda: ["Board: NanoVNA-H", "Emulated"],
            "version": lambda: ["1.2.27"],
            "help": lambda: ["Commands: " + " ".join(self.commands)],
            "scan": self._scan,
            "sweep": self._sweep,
            "frequencies": lambda: [f"{hz:.0f}" for hz in analyzer.frequencies()],
            "data": lambda port=0: [_text(value) for value in self._values(port)],
            "bandwidth": self._bandwidth,
            "resume": self._resume,
        }

    @property
    def free_running(self) -> bool:
        return not self.paused

    def execute(self, line: str) -> bytes:
        line = "".join(c for c in line if c >= " ")[:_LONGEST_COMMAND]
        lines = [line, *self._run(*line.split())] if line.split() else [line]
        return "".join(f"{text}\r\n" for text in lines).encode("latin-1") + b"ch> "

    def _run(self, command: str, *arguments: str) -> list[str]:
        if len(arguments) > _MOST_ARGUMENTS:
            return [f"too many arguments, max {_MOST_ARGUMENTS}"]
        if command not in self.commands:
            return [f"{command}?"]
        try:
            numbers = [int(argument, 0) for argument in arguments]
            inspect.signature(self.commands[command]).bind(*numbers)
        except (TypeError, ValueError):
            return [f"usage: {command}"]
        return self.commands[command](*numbers)

    def _tune(self, start: int, stop: int, points: int) -> None:
        for name, value in (("start_hz", start), ("stop_hz", stop), ("points", points)):
            self.analyzer.change(name, value)

    def _scan(self, start: int, stop: int, points: int = _MOST_POINTS, mask: int = 0) -> list[str]:
        if not 0 < start <= stop:
            return ["frequency range is invalid"]
        if not 1 <= points <= _MOST_POINTS:
            return [f"sweep points exceeds range {_MOST_POINTS}"]
        self.paused = True
        self._tune(start, stop, points)
        if self.analyzer.trigger() == "instrument_error":
            return ["sweep failed"]
        self.analyzer.wait()
        columns = [
            self.commands["frequencies"](),
            *(self.commands["data"](port) for port in (0, 1)),
        ]
        wanted = [column for bit, column in enumerate(columns) if mask >> bit & 1]
        return [" ".join(row) + " " for row in zip(*wanted, strict=True)]

    def _values(self, port: int) -> Reading:
        trace = self.analyzer.trace("S21" if port else "S11")
        return np.zeros(self.analyzer.points, complex) if trace is None else trace

    def _sweep(self, start: int = 0, stop: int = 0, points: int = _MOST_POINTS) -> list[str]:
        if not 0 < start <= stop:
            return [" ".join(map(str, self.own_sweep))]
        self.own_sweep = (start, stop, min(max(points, 21), _MOST_POINTS))
        self._tune(*self.own_sweep)
        return []

    def _bandwidth(self, divider: int | None = None) -> list[str]:
        if divider is not None:
            self.divider = divider & 0x1FF
        return [f"bandwidth {self.divider} ({_WIDEST_BANDWIDTH_HZ // (self.divider + 1)}Hz)"]

    def _resume(self) -> list[str]:
        self.paused = False
        self._tune(*self.own_sweep)
        return []


def _text(value: complex) -> str:
    return f"{value.real:.9f} {value.imag:.9f}"
