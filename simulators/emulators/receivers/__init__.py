"""Emulated receivers of every kind, each listening to a room."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from risctl.errors import InputError
from risctl.settings import unknown

from ..room import Room
from ..vna import FAULTS, VnaEmulator, start_vna
from .power_meter import METER_FAULTS, start_power_meter
from .spectrum_families import start_spectrum_analyzer
from .stream import STREAM_FAULTS, StreamEmulator

#: The kinds of receiver, and the faults that can befall each.
RECEIVER_FAULTS = {
    "vna": FAULTS,
    "spectrum-analyzer": FAULTS,
    "zmq": STREAM_FAULTS,
    "python": METER_FAULTS,
}


class RunningReceiver(Protocol):
    port: int
    #: The keys that reach it.
    config: dict[str, Any]

    @property
    def sweeps(self) -> int: ...

    def close(self) -> None: ...


@dataclass(frozen=True)
class ReceiverChoice:
    """Which receiver to emulate."""

    kind: str
    dialect: str | None
    transport: str
    sweep_s: float
    lag_s: float | None

    def __post_init__(self) -> None:
        if self.kind not in RECEIVER_FAULTS:
            raise InputError(unknown("receiver", self.kind, RECEIVER_FAULTS))
        if self.kind in ("zmq", "python") and (self.dialect or self.transport != "socket"):
            raise InputError(f"a {self.kind} receiver has no dialect or transport; leave that out")
        if self.lag_s is not None and self.kind != "zmq":
            raise InputError("only a zmq receiver has a lag; leave that out")
        if self.sweep_s and self.kind == "zmq":
            raise InputError("a zmq receiver has no sweep time; give it a lag instead")

    def start(self, room: Room, next_fault: Callable[[], str | None], port: int) -> RunningReceiver:
        if self.kind == "vna":
            return self._start_vna(room, next_fault, port)
        if self.kind == "python":
            return start_power_meter(room, self.sweep_s, next_fault, port)
        if len(room.links) > 1 or len(room.axis_hz) > 1:
            raise InputError(
                f"a {self.kind} receiver reads one link at one frequency; "
                "use such a channel, or the vna or python receiver"
            )
        if self.kind == "zmq":
            return StreamEmulator(room, self.lag_s, next_fault, port)
        return start_spectrum_analyzer(
            self.dialect or "rohde-schwarz", room, self.sweep_s, next_fault, port, self.transport
        )

    def _start_vna(
        self, room: Room, next_fault: Callable[[], str | None], port: int
    ) -> VnaEmulator:
        vna = start_vna(
            self.dialect or "pna",
            room.s_parameters,
            sweep_s=self.sweep_s,
            next_fault=next_fault,
            port=port,
            transport=self.transport,
            ports=max(2, *(int(digit) for link in room.links for digit in link[1:])),
        )
        vna.config |= room.sweep_keys() | ({"magnitude_only": True} if room.magnitude_only else {})
        return vna
