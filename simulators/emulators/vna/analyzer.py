"""The measuring half of an analyzer: its stimulus, sweeps, averaging and faults."""

import threading
import time
from collections.abc import Callable, Mapping

import numpy as np

from risctl.oracle import Floats, Reading

#: From the frequencies to S21, or to several S-parameters by name.
Channel = Callable[[Floats], Reading | Mapping[str, Reading]]

LINK_FAULTS = ("timeout", "late_reply", "dropped_socket")
FAULTS = (*LINK_FAULTS, "nan", "overrange", "instrument_error", "front_panel")
REFLECTIONS = {"S11": 0.125 - 0.25j, "S22": -0.375 + 0.0625j}
LEAKAGE = 1e-6
NOT_MEASURED = 9.91e37
_POLL_S = 0.05


class Analyzer:
    """One channel, as a user left it. Its traces change only on a trigger."""

    def __init__(
        self, s21: Channel, sweep_s: float, next_fault: Callable[[], str | None], ports: int = 2
    ) -> None:
        self.ports = range(1, ports + 1)
        self.parameters = tuple(f"S{rx}{tx}" for rx in self.ports for tx in self.ports)
        self._s21 = s21
        self._next_fault = next_fault
        self.sweep_s = sweep_s
        self.sweeps = 0
        #: The fault that the server is to apply to the next reply.
        self.link_fault: str | None = None
        self.switched_off = threading.Event()
        self._panel_faults = 0
        self._waiting = False
        self.preset()
        self.start_hz, self.stop_hz = 5e9, 6e9
        #: Error correction switches itself off outside this range.
        self.calibrated_hz = (0.0, np.inf)
        self.calibrated = True

    def preset(self) -> None:
        self.start_hz, self.stop_hz, self.cw_hz = 10e6, 8e9, 1e9
        self.points = 201
        self.sweep_type = "LIN"
        self.if_bandwidth_hz = 10e3
        self.power_dbm = -5.0
        self.output = True
        self.averaging = False
        self.average_count = 16
        self.calibrated = False
        self.discard_trace()

    def change(self, name: str, value: object) -> None:
        """Change a setting, with the effects that this has on the others and on the trace."""
        if getattr(self, name) == value:
            return
        setattr(self, name, value)
        if name == "start_hz":
            self.stop_hz = max(self.start_hz, self.stop_hz)
        elif name == "stop_hz":
            self.start_hz = min(self.start_hz, self.stop_hz)
        if name in ("start_hz", "stop_hz", "cw_hz", "points", "sweep_type"):
            self.discard_trace()
            self.calibrated &= self.within_calibration

    @property
    def within_calibration(self) -> bool:
        first, last = self.frequencies()[[0, -1]]
        return bool(self.calibrated_hz[0] <= first and last <= self.calibrated_hz[1])

    def discard_trace(self) -> None:
        self._shown: Reading | None = None
        self._coming: Reading | None = None
        self._done_at = 0.0
        self.restart_average()

    def restart_average(self) -> None:
        self._averaged = 0

    @property
    def at_one_frequency(self) -> bool:
        return self.sweep_type in ("CW", "POIN")

    def frequencies(self) -> Floats:
        if self.at_one_frequency:
            return np.full(self.points, self.cw_hz)
        spacing = np.geomspace if self.sweep_type == "LOG" else np.linspace
        return spacing(self.start_hz, self.stop_hz, self.points)

    def trigger(self, sweeps: int = 1) -> str | None:
        """Start the sweeps, and return the fault that befalls them."""
        fault = self._next_fault()
        if fault in LINK_FAULTS:
            self.link_fault = fault
        elif fault == "front_panel":
            self._turn_a_knob()
        elif fault in ("instrument_error", "stale_trace"):
            return fault
        self._shown = self._current()
        self._done_at = time.monotonic() + sweeps * self.sweep_s  # computing counts toward it
        for _ in range(sweeps):
            self._sweep()
        if fault in ("nan", "overrange") and self._coming is not None:
            self._coming[:, self.points // 2] = np.nan if fault == "nan" else NOT_MEASURED
        return fault

    def _sweep(self) -> None:
        self.sweeps += 1
        given = self._s21(self.frequencies())
        links = given if isinstance(given, Mapping) else {"S21": given}
        trace = np.zeros((len(self.parameters), self.points), complex)
        for row, name in enumerate(self.parameters if self.output else ()):
            trace[row] = links.get(name, links.get(f"S{name[2]}{name[1]}", _idle_value(name)))
        self._averaged = min(self._averaged + 1, self.average_count) if self.averaging else 0
        if self._averaged > 1 and self._coming is not None:
            # A running average never quite forgets, so it has to be restarted for a new pattern.
            trace = self._coming + (trace - self._coming) / self._averaged
        self._coming = trace

    def _turn_a_knob(self) -> None:
        """The frequency and the number of points, by turns."""
        self._panel_faults += 1
        if self._panel_faults % 2 == 0:
            self.change("points", self.points + 1)
        else:
            for name in ("cw_hz",) if self.at_one_frequency else ("stop_hz", "start_hz"):
                self.change(name, getattr(self, name) + 1e6)

    @property
    def sweeping(self) -> bool:
        return time.monotonic() < self._done_at

    def wait(self) -> None:
        """Until the sweep ends, or another thread calls `stop_waiting`."""
        self._waiting = True
        while self.sweeping and self._waiting:
            if self.switched_off.wait(min(self._done_at - time.monotonic(), _POLL_S)):
                return

    def stop_waiting(self) -> None:
        self._waiting = False

    def _current(self) -> Reading | None:
        return self._shown if self.sweeping else self._coming

    def trace(self, parameter: str) -> Reading | None:
        """The last finished sweep; None if there was none with this stimulus."""
        traces = self._current()
        return None if traces is None else traces[self.parameters.index(parameter)]


def _idle_value(parameter: str) -> complex:
    """What a path reads that is no part of the channel."""
    reflects = parameter[1] == parameter[2]
    return REFLECTIONS.get(parameter, 0.05j * int(parameter[1]) if reflects else LEAKAGE)
