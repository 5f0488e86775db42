"""What a kind of receiver provides: its settings, and the instrument that they describe."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from risctl.oracle import Reading, Unit
from risctl.settings import Settings


class Receiver(ABC):
    """For each reading the bench calls `acquire`, then `fetch`.

    If either raises InstrumentError, the bench calls `abandon` and `open`, and repeats the whole
    reading. The attributes mean what they do on a ChannelOracle; the defaults are a power meter's.
    """

    frequencies_hz: Sequence[float] = ()
    links: Sequence[str] = ("power",)
    unit: Unit = "dBm"
    magnitude_only: bool = True
    warnings: Sequence[str] = ()

    def open(self) -> None:  # noqa: B027
        """Connect and set up; or raise InstrumentError, leaving nothing open."""

    @abstractmethod
    def acquire(self) -> None:
        """Measure. The pattern has settled before this call, and may change once it returns."""

    @abstractmethod
    def fetch(self) -> Reading:
        """What `acquire` measured, as amplitudes: under "dBm", square roots of milliwatts."""

    def close(self) -> None:  # noqa: B027
        """Hand the instrument back, whether or not it is connected. Never raises."""

    def abandon(self) -> None:
        """Give up a connection that has failed, as only a new one is free of late replies."""
        self.close()

    def describe(self) -> dict[str, Any] | None:
        """The identity (`idn`) and the settings, as plain JSON that never changes by itself."""
        return {}


class ReceiverSettings(Settings):
    """The `receiver` table. Subclasses are found in the `risctl.receivers` entry points."""

    kind: str

    @abstractmethod
    def receiver(self) -> Receiver:
        """The receiver, not yet opened: no instrument is touched here."""
