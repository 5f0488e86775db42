"""What emulated power instruments share: a VNA's timing and faults, and an error queue."""

from collections.abc import Callable

import numpy as np

from risctl.oracle import Floats, Reading, power

from ..room import Room
from ..vna.analyzer import NOT_MEASURED, Analyzer
from ..vna.instrument import Instrument

_FLOOR_MW = 1e-30


class Detector(Analyzer):
    """Receives what the room passes of a 0 dBm signal generator."""

    def __init__(self, room: Room, sweep_s: float, next_fault: Callable[[], str | None]) -> None:
        super().__init__(self._detect, sweep_s, next_fault)
        self._room = room
        #: Of the last sweep, link after link.
        self.milliwatts: Floats = np.zeros(0)

    def prolong(self, extra_s: float) -> None:
        """Let the sweep that has just started take this much longer."""
        self._done_at += extra_s

    def _detect(self, _: Floats) -> Reading:
        self.milliwatts = power(self._room.values()).ravel()
        return np.zeros(1, complex)


class PowerInstrument(Instrument):
    analyzer: Detector

    def declare_error_queue(self) -> None:
        self.on("SYSTem:ERRor[:NEXT]?", self._pop_error)

    def _pop_error(self) -> str:
        error = self.errors.pop(0) if self.errors else None
        return f'{error.code},"{error.text}"' if error else '0,"No error"'


def levels_dbm(milliwatts: Floats, fault: str | None) -> Floats:
    levels: Floats = 10 * np.log10(milliwatts + _FLOOR_MW)
    if fault in ("nan", "overrange"):
        levels[len(levels) // 2] = np.nan if fault == "nan" else NOT_MEASURED
    return levels
