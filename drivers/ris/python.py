"""The `python` protocol: a function of the lab's own sets the pattern, as by a vendor's API."""

from typing import Literal

import numpy as np

from risctl.errors import InstrumentError
from risctl.patterns import Pattern
from risctl.settings import printable

from ..lab_file import FunctionName, FunctionSettings, LabFunction
from .tile import Tile, TileSettings


class PythonBoardSettings(FunctionSettings, TileSettings):
    """`function(states)` gets a flat array in wiring order, and returns once it is in place."""

    protocol: Literal["python"] = "python"
    query: FunctionName | None = None
    """A function that returns the states in place. It is asked after each measurement."""

    @property
    def address(self) -> str:
        return f"{self.function_name} {self.arguments or ''}".strip()

    def connect(self) -> Tile:
        return PythonBoard(self)


class PythonBoard(Tile):
    def __init__(self, settings: PythonBoardSettings) -> None:
        super().__init__(settings.function_name)
        self._query, self._count = settings.query, len(settings.outputs())
        self._function = LabFunction(settings)
        self.identity = {"file_version": self._function.version}
        self._sent = np.zeros(0, np.uint8)

    def greet(self) -> Pattern | None:
        if self._query is None:
            return None
        answer = self._function.call(self._query)
        states = np.ravel(np.array(answer, object))
        if len(states) != self._count or not all(np.isscalar(s) and s in (0, 1) for s in states):
            raise InstrumentError(
                f"{self._query} returned {printable(repr(answer))}; "
                f"it should return {self._count} states, each 0 or 1"
            )
        return states.astype(np.uint8)

    def send(self, bits: Pattern) -> None:
        self._sent = bits

    def wait(self) -> None:
        # The call blocks, so it comes after the frames of any serial boards have gone out.
        self._function(self._sent.copy())

    def confirm(self) -> None:
        if (states := self.greet()) is not None and not np.array_equal(states, self._sent):
            raise InstrumentError("the surface does not hold its pattern; it may have rebooted")

    def close(self) -> None:
        self._function.close()
