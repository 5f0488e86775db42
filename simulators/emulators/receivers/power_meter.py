"""An instrument that risctl has no driver for, so that a function of the lab's must read it."""

from collections.abc import Callable

from .. import lab_functions
from ..room import Room
from ..vna import VnaEmulator
from .detector import Detector, PowerInstrument, levels_dbm

METER_FAULTS = ("timeout", "dropped_socket", "nan", "overrange", "instrument_error")


class PowerMeter(PowerInstrument):
    idn = "risctl,emulated power meter,1,1"
    free_running = True

    def declare(self) -> None:
        self.on("READ?", self._read)

    def _read(self) -> str:
        fault = self.analyzer.trigger()
        self.wait()
        if fault == "instrument_error":
            return "ERROR"
        return ",".join(map(repr, levels_dbm(self.analyzer.milliwatts, fault).tolist()))


def start_power_meter(
    room: Room, sweep_s: float, next_fault: Callable[[], str | None], port: int
) -> VnaEmulator:
    meter = VnaEmulator(PowerMeter(Detector(room, sweep_s, next_fault)), port)
    meter.config = {
        "kind": "python",
        "path": lab_functions.__file__,
        "function": "read_power",
        "arguments": {"port": meter.port, "timeout_s": sweep_s + 1},
        "timeout_s": sweep_s + 5,
        "unit": "dBm",
        **room.sweep_keys(),
    }
    return meter
