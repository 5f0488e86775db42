"""The `vna` receiver: a bench's hold on its network analyzer, across reconnects."""

from typing import Any, Literal

from risctl.oracle import Reading

from ..vna import Vna, VnaSettings, open_vna
from .receiver import Receiver, ReceiverSettings


class VnaReceiverSettings(VnaSettings, ReceiverSettings):
    """The keys of a bench's `vna` table, which is short for a receiver of this kind."""

    kind: Literal["vna"] = "vna"

    def receiver(self) -> Receiver:
        return VnaReceiver(self)


class VnaReceiver(Receiver):
    unit = "dB"

    def __init__(self, settings: VnaSettings) -> None:
        self._settings = settings
        # Kept after a fault, so that `close` can still hand the front panel back.
        self._vna: Vna | None = None
        self._facts: dict[str, Any] | None = None
        asked = settings.frequencies()
        self.frequencies_hz = () if asked is None else tuple(asked.tolist())
        self.links, self.magnitude_only = settings.link_names, settings.magnitude_only

    def open(self) -> None:
        vna = open_vna(self._settings)
        facts = vna.describe()
        first = (self._facts or facts)["idn"]
        if facts["idn"] != first:
            vna.close()
            self._vna = None
            raise vna.fault(
                f"is another one ({facts['idn']!r}, not {first!r}); "
                "connect the first one again, or run `risctl reload` to use this one"
            )
        self._vna, self._facts, self.frequencies_hz = vna, facts, vna.frequencies_hz

    def acquire(self) -> None:
        assert self._vna is not None
        self._vna.acquire()

    def fetch(self) -> Reading:
        assert self._vna is not None
        return self._vna.fetch()

    def abandon(self) -> None:
        if self._vna is not None:
            self._vna.close(restore=False)

    def close(self) -> None:
        vna, self._vna = self._vna, None
        if vna is not None:
            vna.close()

    def describe(self) -> dict[str, Any] | None:
        return self._facts
