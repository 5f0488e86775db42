"""One or several boards as one surface."""

from collections.abc import Callable, Sequence
from itertools import zip_longest
from typing import Any

import numpy as np

from risctl.errors import InstrumentError
from risctl.patterns import Pattern

from .connection import PortBusyError
from .tile import Tile, TileSettings, arrange, by_address


class Surface:
    """Use as `set`, then `ask` and `confirm`. A failure in these closes every board."""

    def __init__(self, settings: Sequence[TileSettings]) -> None:
        self._settings = settings
        self.arrangement = arrange(settings)
        self.elements = self.arrangement.elements
        self._outputs = self.arrangement.outputs()
        self._groups = by_address(settings)
        # Boards on one port take turns, as their replies could collide.
        self._turns = [
            [index for index in turn if index is not None] for turn in zip_longest(*self._groups)
        ]
        self._boards: dict[int, Tile] = {}
        self._identities: dict[int, dict[str, Any]] = {}
        self._devices: dict[int, str] = {}
        self._found: dict[int, Pattern | None] = {}
        self._sent: Pattern | None = None
        #: The pattern that the boards last reported or confirmed; None while it is in doubt.
        self.pattern: Pattern | None = None

    def open(self) -> None:
        """Connect the boards that are not connected. The error names each one that failed."""
        if len(self._boards) == len(self._settings):
            return
        self.pattern = None
        failures = []
        for group in self._groups:
            try:
                for index in group:
                    if index not in self._boards:
                        self._connect(index, group)
            except PortBusyError as error:
                self.close()
                raise PortBusyError(self._blamed(index, error)) from None
            except InstrumentError as error:
                failures.append(self._blamed(index, error))
        if failures:
            raise InstrumentError(". Also, ".join(failures))
        self.pattern = self._pattern_found()

    def set(self, pattern: Pattern) -> None:
        """Return once every board has latched its part."""
        self.pattern, self._sent = None, pattern.astype(np.uint8)
        states = np.append(self._sent, np.uint8(0))  # a spare output, index -1, gets state 0

        def send(index: int, board: Tile) -> None:
            bits = states[self._outputs[index]]
            board.send(bits ^ np.uint8(self._settings[index].invert))

        for turn in self._turns:
            self._each(turn, send)
            self._each(turn, lambda _, board: board.wait())

    def ask(self) -> None:
        self._each(self._turns[0], lambda _, board: board.ask())

    def confirm(self) -> None:
        """Raise unless the pattern stayed in place from `set` until `ask`."""
        self._each(self._turns[0], lambda _, board: board.confirm())
        for turn in self._turns[1:]:
            self._each(turn, lambda _, board: board.ask())
            self._each(turn, lambda _, board: board.confirm())
        self.pattern = self._sent

    def close(self) -> None:
        while self._boards:
            self._boards.popitem()[1].close()

    def describe(self) -> list[dict[str, Any]]:
        return [
            board.model_dump(mode="json")
            | {"device": self._devices.get(index), "identity": self._identities.get(index)}
            for index, board in enumerate(self._settings)
        ]

    def _connect(self, index: int, group: list[int]) -> None:
        settings, first_board = self._settings[index], self._boards.get(group[0])
        board = settings.connect_beside(first_board) if first_board else settings.connect()
        try:
            self._found[index] = board.greet()
            identity = board.identify()
            first = self._identities.setdefault(index, identity)
            if identity != first:
                raise InstrumentError(
                    f"another board answers ({identity}, not {first}); "
                    "plug the first one back in, or run `risctl reload` to use this one"
                )
        except BaseException:
            board.close()
            for other in group:  # they have lost their port with it
                self._boards.pop(other, None)
            raise
        self._boards[index], self._devices[index] = board, board.device

    def _pattern_found(self) -> Pattern | None:
        states = np.zeros(self.elements + 1, np.uint8)
        for index, bits in self._found.items():
            if bits is None:
                return None
            states[self._outputs[index]] = bits ^ self._settings[index].invert
        return states[:-1]

    def _each(self, turn: list[int], step: Callable[[int, Tile], None]) -> None:
        for index in turn:
            try:
                if board := self._boards.get(index):
                    step(index, board)
            except InstrumentError as error:
                self.close()  # the others are in the middle of an exchange too
                raise InstrumentError(self._blamed(index, error)) from None

    def _blamed(self, index: int, error: InstrumentError) -> str:
        shares = any(index in group and len(group) > 1 for group in self._groups)
        which = f" board {index + 1}" if shares else ""
        return f"RIS{which} on {self._settings[index].address}: {error}"
