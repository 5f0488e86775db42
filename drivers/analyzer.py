"""A bench's hold on its analyzer, across reconnects."""

from collections.abc import Callable
from typing import Any, TypeVar

from risctl.errors import InstrumentError

from .vna import Vna, VnaSettings, open_vna

T = TypeVar("T")


class Analyzer:
    def __init__(self, settings: VnaSettings) -> None:
        self._settings = settings
        # Kept after a fault, so that `close` can still hand the front panel back.
        self._vna: Vna | None = None
        self._connected = False
        #: The identity and the settings as last read back.
        self.facts: dict[str, Any] | None = None
        asked = settings.frequencies()
        self.frequencies_hz: tuple[float, ...] = () if asked is None else tuple(asked.tolist())

    def open(self) -> None:
        if self._connected:
            return
        vna = open_vna(self._settings)
        facts = vna.describe()
        first = (self.facts or facts)["idn"]
        if facts["idn"] != first:
            vna.close()
            self._vna = None
            raise vna.fault(
                f"is another one ({facts['idn']!r}, not {first!r}); "
                "connect the first one again, or restart risctl to use this one"
            )
        self._vna, self._connected, self.facts = vna, True, facts
        self.frequencies_hz = vna.frequencies_hz

    def run(self, step: Callable[[Vna], T]) -> T:
        assert self._vna is not None
        try:
            return step(self._vna)
        except InstrumentError:
            self._connected = False
            self._vna.close(restore=False)  # only a new connection is free of late replies
            raise

    def close(self) -> None:
        vna, self._vna, self._connected = self._vna, None, False
        if vna is not None:
            vna.close()
