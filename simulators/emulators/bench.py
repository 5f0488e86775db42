"""A whole emulated bench: RIS boards and a receiver that share one channel."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from copy import deepcopy
from typing import Any, Self

import numpy as np

from risctl.errors import InputError
from risctl.oracle import ChannelOracle
from risctl.patterns import Pattern
from risctl.settings import unknown
from risctl.wiring import Arrangement, Framing, Order, PlacedBoard

from ..statistical import MntSettings
from .config_text import board_keys, config_text
from .defects import FaultyElements, Miswiring, miswired
from .faults import FaultSchedule
from .firmware import Firmware
from .opensourceris import SIDE, OpenSourceRisFirmware
from .receivers import RECEIVER_FAULTS, ReceiverChoice
from .ris import FRAME_FAULTS, POWER_FAULTS, RisEmulator, Timing
from .room import DEFAULT_FREQUENCY_HZ, Room
from .shift_register import ShiftRegisterFirmware

PROTOCOLS = ("opensourceris", "generic", "python")


class EmulatedBench:
    """Runs from construction until `close`, or the end of a `with` block."""

    def __init__(
        self,
        channel: ChannelOracle | None = None,
        *,
        receiver: str = "vna",
        dialect: str | None = None,
        transport: str = "socket",
        protocol: str = "opensourceris",
        wire_s: float = 0,
        settle_s: float = 0,
        sweep_s: float = 0,
        lag_s: float | None = None,
        boot_s: float = Timing.boot_s,
        unplug_s: float = Timing.unplug_s,
        late_s: float = Timing.late_s,
        fault_rate: float = 0,
        faults: Sequence[str] | None = None,
        seed: int = 0,
        frequency_hz: float = DEFAULT_FREQUENCY_HZ,
        use_socket: bool = False,
        baud: int | None = None,
        port: int = 0,
        miswire: Miswiring | Arrangement | None = None,
        swap: Sequence[int] = (),
        dead: Sequence[int] = (),
        inverted: Sequence[int] = (),
        stuck: Sequence[Sequence[int]] = (),
    ) -> None:
        if protocol not in PROTOCOLS:
            raise InputError(unknown("protocol", protocol, PROTOCOLS))
        self.channel = channel or MntSettings(elements=256, coupling=0.5, seed=1).build()
        tiles = list(_tiles(protocol, *self.channel.shape))
        self._printed = Arrangement(tuple(placed for placed, _ in tiles))
        #: The boards as they really are, whatever `table` says.
        self.arrangement = miswired(self._printed, miswire or {}, swap)
        self._outputs = self.arrangement.outputs()
        self._faulty = FaultyElements(self.channel.elements, dead, inverted, stuck)
        self._choice = ReceiverChoice(receiver, dialect, transport, sweep_s, lag_s)
        self._protocol, self._baud, self._settle_s = protocol, baud, settle_s
        #: The faults that can befall this bench.
        self.faults = (*FRAME_FAULTS, *POWER_FAULTS, *RECEIVER_FAULTS[receiver])
        drawn = self.faults if faults is None else faults
        self._schedule = FaultSchedule(fault_rate, drawn, seed, self.faults)
        self._room = Room(self.channel, lambda: self.pattern, settle_s, frequency_hz)
        self._earlier_sweeps = 0
        self._on = True
        self.boards: list[RisEmulator] = []
        with ExitStack() as started:
            for _, firmware in tiles:
                board = RisEmulator(
                    firmware,
                    Timing(wire_s, boot_s, unplug_s, late_s),
                    use_socket=use_socket,
                    port=port and port + 1 + len(self.boards),
                    next_fault=self._schedule.at_frame,
                    before_change=self._room.before_change,
                )
                started.callback(board.close)
                if baud:
                    board.line.insist_on(baud)
                self.boards.append(board)
            self.receiver = self._choice.start(self._room, self._at_trigger, port)
            self._close_boards = started.pop_all().close

    @property
    def vna(self) -> Any:
        """Another name for `receiver`."""
        return self.receiver

    @property
    def pattern(self) -> Pattern:
        """The true state of the elements."""
        driven = np.zeros(self.channel.elements + 1, np.uint8)  # spare outputs go to the last
        for board, outputs in zip(self.boards, self._outputs, strict=False):  # some may not be up
            driven[outputs] = board.firmware.states.ravel()[: len(outputs)]
        return self._faulty.states(driven[:-1])

    @property
    def sweeps(self) -> int:
        return self._earlier_sweeps + self.receiver.sweeps

    @property
    def injected(self) -> Counter[str]:
        """How often each fault has struck."""
        return self._schedule.injected.copy()

    @property
    def table(self) -> dict[str, Any]:
        """The `[oracles.NAME]` table that reaches this bench. Each call gives a new copy."""
        boards = [board_keys(board, self._protocol, self._baud) for board in self.boards]
        if len(boards) > 1:
            for keys, placed in zip(boards, self._printed.boards, strict=True):
                keys |= {"top": placed.top + 1, "left": placed.left + 1}
        table = {"kind": "bench", "settle_s": self._settle_s}
        if geometry := self.channel.geometry:
            table |= geometry.model_dump(mode="json", include={"pitch_m", "tx"}, exclude_none=True)
        return table | {
            "ris": boards if len(boards) > 1 else boards[0],
            "vna" if self._choice.kind == "vna" else "receiver": deepcopy(self.receiver.config),
        }

    def toml(
        self,
        name: str = "bench",
        *,
        ris: Mapping[str, Any] | None = None,
        vna: Mapping[str, Any] | None = None,
        receiver: Mapping[str, Any] | None = None,
        **keys: Any,
    ) -> str:
        """`table` as a config file. The arguments add or replace keys; None drops one."""
        return config_text(name, self.table | keys, ris or {}, {**(vna or {}), **(receiver or {})})

    def inject(self, fault: str) -> None:
        """Let one of `faults` strike at its next chance."""
        self._schedule.add(fault)

    def switch_off(self) -> None:
        if self._on:
            self._on = False
            for board in self.boards:
                board.switch_off()
            self.receiver.close()  # last, as it takes a while

    def switch_on(self) -> None:
        """Power up on the same addresses, with every element in state 0."""
        if not self._on:
            for board in self.boards:
                board.switch_on()
            self._earlier_sweeps = self.sweeps
            self.receiver = self._choice.start(self._room, self._at_trigger, self.receiver.port)
            self._on = True

    def close(self) -> None:
        self.switch_off()
        self._close_boards()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _at_trigger(self) -> str | None:
        fault = self._schedule.at_sweep()
        if fault not in POWER_FAULTS:
            return fault
        board = self.boards[self._schedule.injected.total() % len(self.boards)]
        if fault == "reboot":
            board.reboot()
        else:
            board.unplug()
        return None


def _tiles(protocol: str, rows: int, columns: int) -> Iterator[tuple[PlacedBoard, Firmware]]:
    """A generic board has any size; a larger surface takes several OpenSourceRIS boards."""
    if protocol != "opensourceris":
        firmware = ShiftRegisterFirmware(rows, columns)
        order = Order(wiring=firmware.config["wiring"])
        framing = Framing(whole_bytes=protocol == "generic")  # a function gets no spare outputs
        yield PlacedBoard(rows, columns, order, framing), firmware
        return
    corners = [(top, left) for top in range(0, rows, SIDE) for left in range(0, columns, SIDE)]
    for serial, (top, left) in enumerate(corners, 1):
        shape = min(SIDE, rows - top), min(SIDE, columns - left)
        placed = PlacedBoard(*shape, framing=Framing(grid=(SIDE, SIDE)), top=top, left=left)
        yield placed, OpenSourceRisFirmware(*shape, serial)
