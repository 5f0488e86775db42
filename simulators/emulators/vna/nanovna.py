"""The text shell of DiSlord's NanoVNA firmware, served on a socket.

It names no real board, since those that run this firmware stop short of most surfaces' bands.
"""

import inspect
from collections.abc import Callable

import numpy as np

from risctl.oracle import Reading

from .analyzer import Analyzer
from .device import Device

_LONGEST_COMMAND = 63
_MOST_ARGUMENTS = 4
_MOST_POINTS = 101
_SOURCE_MATCH = 0.2
_S11_BIT, _S21_BIT = 2, 4
_WIDEST_BANDWIDTH_HZ = 4000


class NanoVnaFirmware(Device):
    terminator = b"\r"
    resource = "socket://127.0.0.1:{port}"
    socket_only = True
    most_ports = 2
    late_replies_linger = True

    def __init__(self, analyzer: Analyzer) -> None:
        super().__init__(analyzer)
        analyzer.points = _MOST_POINTS
        self.board = "Emulated NanoVNA"
        self.fewest_points = 1
        self.divider = 3
        self.paused = False
        #: What the screen sweeps; a scan overrides its ends until `resume`, its points for good.
        self.own_sweep = (int(analyzer.start_hz), int(analyzer.stop_hz), analyzer.points)
        self.commands: dict[str, Callable[..., list[str]]] = {
            "info": lambda: [f"Board: {self.board}", "Emulated"],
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
        if not self.fewest_points <= points <= _MOST_POINTS:
            return [f"sweep points exceeds range {_MOST_POINTS}"]
        self.paused = True
        self.own_sweep = (*self.own_sweep[:2], points)
        self._tune(start, stop, points)
        if self.analyzer.trigger() == "instrument_error":
            return ["sweep failed"]
        self.analyzer.wait()
        s11, s21 = self._values(0), self._values(1)
        if mask & _S21_BIT and not mask & _S11_BIT:
            # Enhanced response corrects S21 by 1 - e11 S11, which takes an S11 of this sweep.
            s21 = s21 / (1 - _SOURCE_MATCH * s11)
        columns = [self.commands["frequencies"](), [*map(_text, s11)], [*map(_text, s21)]]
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
