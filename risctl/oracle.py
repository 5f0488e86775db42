"""The one interface between an optimizer and a channel, simulated or real."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self

import numpy as np
import numpy.typing as npt

from risctl.errors import ConflictError, InstrumentError
from risctl.patterns import Pattern, squarest_shape
from risctl.places import Geometry, Place
from risctl.settings import Settings

if TYPE_CHECKING:
    from risctl.physics.mnt import MntModel
    from risctl.wiring import Arrangement

# One reading is a flat vector: every frequency of the first link, then of the second, and so on.
# A batch has a row for each reading.
Reading = npt.NDArray[np.complex128]
Floats = npt.NDArray[np.float64]
Flags = npt.NDArray[np.bool_]
#: Complex, or real where a receiver has no phase.
Values = npt.NDArray[Any]

#: What `decibels` of a gain means: a ratio such as |S21|², milliwatts, or a share of full scale.
Unit = Literal["dB", "dBm", "dBFS"]

ONE_LINK = ("S21",)
DB_PER_NEPER = 20 / math.log(10)  # a small relative change of an amplitude, in decibels
NULL_GAIN = 1e-40  # keeps a perfect null finite, as JSON has no infinity


class ChannelOracle(ABC):
    """Answers "what is S21 under this pattern?". A subclass needs `elements` and `measure`."""

    elements: int
    #: Rows of the surface. None picks the squarest grid.
    rows: int | None = None
    #: The frequency of each of a link's values; empty if the channel has no frequency axis.
    frequencies_hz: Sequence[float] = ()
    #: The name of each link in a reading, such as "S21". A power meter's one link is "power".
    links: Sequence[str] = ONE_LINK
    #: Readings are always amplitudes, so under "dBm" they are square roots of milliwatts.
    unit: Unit = "dB"
    #: The pitch of the elements and the places of the antennas, if known.
    geometry: Geometry | None = None
    #: The boards behind the elements, as configured. None if there are no boards.
    arrangement: "Arrangement | None" = None
    #: True if a reading holds |S21| alone, with a phase of zero.
    magnitude_only: bool = False
    #: The exact model at each frequency, for model-based optimizers. Empty if unknown.
    models: Sequence["MntModel"] = ()
    #: The pattern in place, if known.
    pattern: Pattern | None = None
    #: How many patterns `measure_many` should get at once. A run stops only between calls.
    batch_size: int = 1
    #: What users should know before they trust the readings.
    warnings: Sequence[str] = ()
    #: Called with the cause each time a reading has to be repeated.
    on_retry: Callable[[str], None] | None = None

    @abstractmethod
    def measure(self, pattern: Pattern) -> Reading:
        """Set the pattern and return S21 at each frequency."""

    def measure_many(self, patterns: Pattern) -> Reading:
        """One row of S21 for each row of `patterns`."""
        return np.array([np.atleast_1d(self.measure(p)) for p in patterns], dtype=complex)

    def apply(self, pattern: Pattern) -> None:
        """Leave the surface on this pattern."""
        self.measure(pattern)
        self.pattern = pattern.copy()

    def open(self) -> None:  # noqa: B027
        """Connect whatever is not connected yet, without changing the pattern."""

    def close(self) -> None:  # noqa: B027
        """Hand the instruments back. `open` may follow."""

    def restart_noise(self, seed: int, skip: int = 0) -> None:  # noqa: B027
        """Make simulated noise repeatable: start the seed's stream, `skip` readings in."""

    def move_antennas(self, tx: Place | None = None, rx: Place | None = None) -> None:
        """Put a simulator's antennas somewhere else. None leaves one where it is."""
        raise ConflictError("this oracle's antennas cannot be moved; use a 'geometric' simulator")

    def describe(self) -> dict[str, Any]:
        """Identities and settings to keep with a job, as plain JSON. Does no I/O."""
        return {}

    @property
    def shape(self) -> tuple[int, int]:
        if self.rows is None:
            return squarest_shape(self.elements)
        return self.rows, self.elements // self.rows

    def __enter__(self) -> Self:
        self.open()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class OracleSettings(Settings):
    """One `[oracles.NAME]` table. Subclasses are found in the `risctl.oracles` entry points."""

    #: True if a request may create this kind. It must then name no port, resource or path.
    inline: ClassVar[bool] = False
    #: True if measuring moves real instruments.
    hardware: ClassVar[bool] = False

    kind: str

    @abstractmethod
    def build(self) -> ChannelOracle:
        """The oracle, not yet opened: no instrument is touched here."""

    def stand_in(self) -> ChannelOracle | None:
        """What a service shows as offline while `build` raises an InstrumentError, if anything."""
        return None


@contextmanager
def pattern_kept(oracle: ChannelOracle) -> Iterator[None]:
    """Afterwards the oracle is back on the pattern that it had, if that was known."""
    found = None if oracle.pattern is None else oracle.pattern.copy()
    try:
        yield
    except BaseException:
        with suppress(InstrumentError):  # the first failure is the one to report
            if found is not None:
                oracle.apply(found)
        raise
    if found is not None:
        oracle.apply(found)


def power(readings: Values) -> Floats:
    """|S21|², value by value."""
    squares: Floats = readings.real**2 + readings.imag**2
    return squares


def mean_gain(readings: Reading) -> float:
    return float(power(readings).mean())


def decibels(gain: float) -> float:
    return 10 * math.log10(max(gain, NULL_GAIN))


def in_decibels(gains: Floats) -> Floats:
    """`decibels`, value by value."""
    return np.asarray(10 * np.log10(np.maximum(gains, NULL_GAIN)))


def link_name(rx_port: int, tx_port: int) -> str:
    """Such as "S21", or "S12_3" where a port has two digits. Ports count from 1."""
    return f"S{rx_port}{tx_port}" if max(rx_port, tx_port) < 10 else f"S{rx_port}_{tx_port}"


class WrappedOracle(ChannelOracle):
    """The base of an oracle that passes readings on from another, and so looks like it."""

    def __init__(self, inner: ChannelOracle) -> None:
        self.inner = inner
        self.elements, self.rows, self.batch_size = inner.elements, inner.rows, inner.batch_size
        self.frequencies_hz, self.links, self.unit = inner.frequencies_hz, inner.links, inner.unit
        self.magnitude_only, self.geometry = inner.magnitude_only, inner.geometry
        self.arrangement = inner.arrangement
