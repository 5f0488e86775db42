"""A whole emulated bench: RIS boards and an analyzer that share one channel."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from typing import Any, Self

import numpy as np

from risctl.errors import InputError
from risctl.oracle import ChannelOracle
from risctl.patterns import Pattern
from risctl.settings import unknown

from ..statistical import MntSettings
from .faults import FAULTS, FaultSchedule
from .firmware import Firmware
from .opensourceris import SIDE, OpenSourceRisFirmware
from .ris import POWER_FAULTS, RisEmulator, Timing
from .room import DEFAULT_FREQUENCY_HZ, Room
from .shift_register import ShiftRegisterFirmware
from .vna import VnaEmulator, start_vna

PROTOCOLS = ("opensourceris", "generic")
Block = tuple[slice, slice]


class EmulatedBench:
    """Runs from construction until `close`, or the end of a `with` block."""

    def __init__(
        self,
        channel: ChannelOracle | None = None,
        *,
        dialect: str = "pna",
        protocol: str = "opensourceris",
        wire_s: float = 0,
        settle_s: float = 0,
        sweep_s: float = 0,
        boot_s: float = Timing.boot_s,
        unplug_s: float = Timing.unplug_s,
        late_s: float = Timing.late_s,
        fault_rate: float = 0,
        faults: Sequence[str] = FAULTS,
        seed: int = 0,
        frequency_hz: float = DEFAULT_FREQUENCY_HZ,
        use_socket: bool = False,
    ) -> None:
        if protocol not in PROTOCOLS:
            raise InputError(unknown("protocol", protocol, PROTOCOLS))
        self.channel = channel or MntSettings(elements=256, coupling=0.5, seed=1).build()
        self._shape = self.channel.shape
        self._dialect, self._sweep_s, self._settle_s = dialect, sweep_s, settle_s
        self._schedule = FaultSchedule(fault_rate, faults, seed)
        self._room = Room(self.channel, lambda: self.pattern, settle_s, frequency_hz)
        self._blocks: list[Block] = []
        self._earlier_sweeps = 0
        self._on = True
        self.boards: list[RisEmulator] = []
        with ExitStack() as started:
            for block, firmware in _tiles(protocol, *self._shape):
                board = RisEmulator(
                    firmware,
                    Timing(wire_s, boot_s, unplug_s, late_s),
                    use_socket=use_socket,
                    next_fault=self._schedule.at_frame,
                    before_change=self._room.before_change,
                )
                started.callback(board.close)
                self._blocks.append(block)
                self.boards.append(board)
            self.vna = self._start_vna(port=0)
            self._close_boards = started.pop_all().close

    @property
    def pattern(self) -> Pattern:
        """The true state of the elements."""
        grid = np.empty(self._shape, np.uint8)
        for board, block in zip(self.boards, self._blocks, strict=True):
            rows, columns = grid[block].shape
            grid[block] = board.firmware.states[:rows, :columns]
        return grid.ravel()

    @property
    def sweeps(self) -> int:
        return self._earlier_sweeps + self.vna.sweeps

    @property
    def injected(self) -> Counter[str]:
        """How often each fault has struck."""
        return self._schedule.injected.copy()

    @property
    def table(self) -> dict[str, Any]:
        """The `[oracles.NAME]` table that reaches this bench. Each call gives a new copy."""
        boards = [board.firmware.config | {"port": board.line.address} for board in self.boards]
        if len(boards) > 1:
            for keys, (rows, columns) in zip(boards, self._blocks, strict=True):
                keys |= {"top": rows.start + 1, "left": columns.start + 1}
        return {
            "kind": "bench",
            "settle_s": self._settle_s,
            "ris": boards if len(boards) > 1 else boards[0],
            "vna": dict(self.vna.config) | self._room.sweep_keys(),
        }

    def toml(
        self,
        name: str = "bench",
        *,
        ris: Mapping[str, Any] | None = None,
        vna: Mapping[str, Any] | None = None,
        **keys: Any,
    ) -> str:
        """`table` as a config file. The arguments add or replace keys; None drops one."""
        table = self.table
        boards, analyzer = table.pop("ris"), table.pop("vna")
        path = f"oracles.{json.dumps(name) if '.' in name else name}"
        sections = [_section(f"[{path}]", table | keys)]
        if isinstance(boards, list):
            sections += [_section(f"[[{path}.ris]]", {**board, **(ris or {})}) for board in boards]
        else:
            sections.append(_section(f"[{path}.ris]", {**boards, **(ris or {})}))
        return "\n".join([*sections, _section(f"[{path}.vna]", {**analyzer, **(vna or {})})])

    def inject(self, fault: str) -> None:
        """Let one of FAULTS strike at its next chance."""
        self._schedule.add(fault)

    def switch_off(self) -> None:
        if self._on:
            self._on = False
            self.vna.close()
            for board in self.boards:
                board.switch_off()

    def switch_on(self) -> None:
        """Power up on the same addresses, with every element in state 0."""
        if not self._on:
            for board in self.boards:
                board.switch_on()
            self._earlier_sweeps = self.sweeps
            self.vna = self._start_vna(self.vna.port)
            self._on = True

    def close(self) -> None:
        self.switch_off()
        self._close_boards()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _start_vna(self, port: int) -> VnaEmulator:
        return start_vna(
            self._dialect,
            self._room.s21,
            sweep_s=self._sweep_s,
            next_fault=self._at_trigger,
            port=port,
        )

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


def _tiles(protocol: str, rows: int, columns: int) -> Iterator[tuple[Block, Firmware]]:
    """A generic board has any size; a larger surface takes several OpenSourceRIS boards."""
    if protocol == "generic":
        yield (slice(0, rows), slice(0, columns)), ShiftRegisterFirmware(rows, columns)
        return
    corners = [(top, left) for top in range(0, rows, SIDE) for left in range(0, columns, SIDE)]
    for serial, (top, left) in enumerate(corners, 1):
        firmware = OpenSourceRisFirmware(min(SIDE, rows - top), min(SIDE, columns - left), serial)
        yield (slice(top, top + SIDE), slice(left, left + SIDE)), firmware


def _section(header: str, keys: Mapping[str, Any]) -> str:
    # JSON's strings, numbers, booleans and arrays are TOML too.
    lines = [f"{key} = {json.dumps(value)}" for key, value in keys.items() if value is not None]
    return "\n".join([header, *lines, ""])
