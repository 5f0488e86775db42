"""A rectangle of a surface's elements that is set in one piece, however it is reached."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import combinations
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from risctl import limits
from risctl.errors import InputError
from risctl.patterns import Pattern
from risctl.settings import blame, field_error
from risctl.wiring import Arrangement, Framing, Indices, Order, PlacedBoard

Count = Annotated[int, Field(ge=1, le=limits.BENCH_ELEMENTS)]
_MOST_BITS_PER_ELEMENT = 8


class Tile(ABC):
    """One connection. A reading calls `send`, `wait`, then after the sweep `ask` and `confirm`.

    Each pair is split so that several boards, and the receiver's fetch, work at the same time.
    A method that raises InstrumentError ends the connection.
    """

    def __init__(self, device: str) -> None:
        #: What the connection reached.
        self.device = device
        #: Plain JSON that tells this board from another. It must be the same after a reconnect.
        self.identity: dict[str, Any] = {}

    def greet(self) -> Pattern | None:
        """Get in step without changing the pattern; return the bits in place, if known."""
        return None

    @abstractmethod
    def send(self, bits: Pattern) -> None:
        """Write the bits, which are already in wiring order."""

    @abstractmethod
    def wait(self) -> None:
        """Return once the bits are latched."""

    def ask(self) -> None:  # noqa: B027
        """Ask for proof that the bits stayed in place since `wait`."""

    def confirm(self) -> None:  # noqa: B027
        """Read that proof."""

    def identify(self) -> dict[str, Any]:
        """`identity`, and whatever the connection adds to it."""
        return self.identity

    @abstractmethod
    def close(self) -> None:
        """Never raises."""


class TileSettings(Order):
    """One `ris` table. Subclasses are found in the `risctl.ris_protocols` entry points."""

    protocol: str
    rows: Count
    columns: Count
    bits_per_element: int = Field(1, ge=1, le=_MOST_BITS_PER_ELEMENT)
    """How many bits of a frame each element drives, such as one for each polarization."""
    invert: bool = False
    """Send 0 for state 1."""
    top: Count | None = None
    """With several boards: the row of the surface at which this one starts."""
    left: Count | None = None
    """With several boards: the column of the surface at which this one starts."""

    @model_validator(mode="after")
    def _wired_within_limits(self) -> Self:
        if self.rows * self.columns > limits.BENCH_ELEMENTS:
            raise field_error("rows", f"rows × columns may be at most {limits.BENCH_ELEMENTS}")
        self.outputs()
        return self

    def framing(self) -> Framing:
        return Framing(self.bits_per_element)

    def placed(self) -> PlacedBoard:
        return PlacedBoard(
            self.rows,
            self.columns,
            Order(**{key: getattr(self, key) for key in Order.model_fields}),
            self.framing(),
            top=(self.top or 1) - 1,
            left=(self.left or 1) - 1,
            follows=self.top is None and self.left is None,
        )

    def outputs(self) -> Indices:
        """For each bit of a frame, the index of the board's element that it drives, or -1."""
        return self.placed().outputs()

    def warnings(self) -> list[str]:
        """Faults that these settings leave unnoticed."""
        return []

    @property
    @abstractmethod
    def address(self) -> str:
        """Where the board is reached. Errors name it."""

    @abstractmethod
    def connect(self) -> Tile:
        """Open the connection, or raise InstrumentError."""

    def check_beside(self, other: "TileSettings") -> None:
        """Raise unless this board can share its address with the other."""
        raise InputError("two boards name the same port or function; give each its own")

    def connect_beside(self, first: Tile) -> Tile:
        """Use the connection of an earlier board, where `check_beside` allows that."""
        raise NotImplementedError


def arrange(boards: Sequence[TileSettings]) -> Arrangement:
    return Arrangement.of(board.placed() for board in boards)


def by_address(boards: Sequence[TileSettings]) -> list[list[int]]:
    """The indices of the boards behind each connection."""
    groups: dict[str, list[int]] = {}
    for index, board in enumerate(boards):
        groups.setdefault(board.address, []).append(index)
    return list(groups.values())


def check_shared_addresses(boards: Sequence[TileSettings]) -> None:
    for group in by_address(boards):
        for earlier, later in combinations(group, 2):
            with blame(f"boards {earlier + 1} and {later + 1}"):
                boards[later].check_beside(boards[earlier])
