"""One board of a surface: its place, and the element that each bit of its frame drives."""

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from risctl.settings import field_error

from .order import BYTE, UNUSED, Indices, Order, Shape


@dataclass(frozen=True)
class Framing:
    """What the hardware fixes about a frame, whatever the order of the elements."""

    bits_per_element: int = 1
    #: True if spare outputs fill the last register of the chain.
    whole_bytes: bool = False
    #: The grid that a frame always sets. Fewer elements take its top left block.
    grid: Shape | None = None


@dataclass(frozen=True)
class PlacedBoard:
    #: The elements as seen from the front, after any turn.
    rows: int
    columns: int
    order: Order = field(default_factory=Order)
    framing: Framing = Framing()
    #: The surface's row and column of the board's top left element, from 0.
    top: int = 0
    left: int = 0
    #: True if the config gives no place, so that the board moves with the one before it.
    follows: bool = field(default=False, compare=False)

    @property
    def shape(self) -> Shape:
        return self.rows, self.columns

    @property
    def place(self) -> tuple[int, int]:
        return self.top, self.left

    @property
    def next_place(self) -> tuple[int, int]:
        """Where a board goes that follows this one."""
        return self.top, self.left + self.columns

    @property
    def block(self) -> tuple[slice, slice]:
        return slice(self.top, self.top + self.rows), slice(self.left, self.left + self.columns)

    def outputs(self) -> Indices:
        """For each bit of a frame, the board's own element that it drives, or UNUSED."""
        return _outputs(self.shape, self.order, self.framing)


@lru_cache(maxsize=64)  # the boards of a surface are mostly alike
def _outputs(shape: Shape, order: Order, framing: Framing) -> Indices:
    outputs = order.chain(shape, framing.bits_per_element)
    if framing.whole_bytes:
        outputs = np.append(outputs, np.full(-len(outputs) % BYTE, UNUSED))
    if order.reverse:
        outputs = outputs[::-1]
    if order.bit_order == "lsb":
        bits = np.arange(len(outputs))
        outputs = outputs[np.lexsort((-bits, bits // BYTE))]
    if framing.grid:
        outputs = _in_corner(outputs, order.unturned(shape), framing.grid)
    outputs.flags.writeable = False
    return outputs


def _in_corner(outputs: Indices, shape: Shape, grid: Shape) -> Indices:
    rows, columns = shape
    frame = np.full(grid, UNUSED, np.intp)
    if len(outputs) == frame.size:
        return outputs
    if len(outputs) != rows * columns:
        raise field_error("wiring", f"list all {frame.size} outputs, with 0 for those left unused")
    frame[:rows, :columns] = outputs.reshape(shape)
    return frame.ravel()
