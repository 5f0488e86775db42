"""One or several boards as one surface."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from risctl.errors import InstrumentError
from risctl.patterns import Pattern

from .connection import PortBusyError
from .tile import Tile, TileSettings, arrange


class Surface:
    """Use as `set`, then `ask` and `confirm`. A failure in these closes every board."""

    def __init__(self, settings: Sequence[TileSettings]) -> None:
        self._settings = settings
        self.arrangement = arrange(settings)
        self.elements = self.arrangement.elements
        self._outputs = self.arrangement.outputs()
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
        for index in range(len(self._settings)):
            try:
                if index not in self._boards:
                    self._connect(index)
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

        self._each(send)
        self._each(lambda _, board: board.wait())

    def ask(self) -> None:
        self._each(lambda _, board: board.ask())

    def confirm(self) -> None:
        """Raise unless the pattern stayed in place from `set` until `ask`."""
        self._each(lambda _, board: board.confirm())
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

    def _connect(self, index: int) -> None:
        board = self._settings[index].connect()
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
            raise
        self._boards[index], self._devices[index] = board, board.device

    def _pattern_found(self) -> Pattern | None:
        states = np.zeros(self.elements + 1, np.uint8)
        for index, bits in self._found.items():
            if bits is None:
                return None
            states[self._outputs[index]] = bits ^ self._settings[index].invert
        return states[:-1]

    def _each(self, step: Callable[[int, Tile], None]) -> None:
        for index, board in self._boards.items():
            try:
                step(index, board)
            except InstrumentError as error:
                self.close()  # the others are in the middle of an exchange too
                raise InstrumentError(self._blamed(index, error)) from None

    def _blamed(self, index: int, error: InstrumentError) -> str:
        return f"RIS on {self._settings[index].address}: {error}"
