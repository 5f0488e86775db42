"""The keys that say in which order a board's elements are wired, and how the board is mounted."""

from collections import Counter
from typing import Annotated, Any, Literal, Self, get_args

import numpy as np
import numpy.typing as npt
from pydantic import BeforeValidator, PlainValidator

from risctl import limits
from risctl.errors import InputError
from risctl.settings import Settings, field_error, unknown

Indices = npt.NDArray[np.intp]
Shape = tuple[int, int]
Lines = Literal["rows", "columns", "serpentine", "column-serpentine"]
Wiring = str | tuple[int, ...]

NAMED: tuple[Lines, ...] = get_args(Lines)
#: Stands in place of an element for a spare output.
UNUSED = -1
BYTE = 8
MOST_OUTPUTS = 2 * limits.BENCH_ELEMENTS


def _parse_wiring(value: object) -> Wiring:
    if isinstance(value, str):
        if value.lower() not in NAMED:
            raise InputError(unknown("wiring", value, NAMED) + ", or give a list of elements")
        return value.lower()
    if not isinstance(value, list | tuple) or any(type(number) is not int for number in value):
        raise InputError(f"give a flat list of element numbers, or one of {', '.join(NAMED)}")
    if len(value) > MOST_OUTPUTS:
        raise InputError(f"may list at most {MOST_OUTPUTS} outputs")
    return tuple(value)


def _parse_tile(value: object) -> tuple[int, ...]:
    if (
        not isinstance(value, list | tuple)
        or len(value) not in (0, 2)
        or not all(type(side) is int and side > 0 for side in value)
    ):
        raise InputError("give a tile's rows and columns, such as [8, 8], or [] for no tiles")
    return tuple(value)


class Order(Settings):
    """The keys apply in the order in which they stand here."""

    wiring: Annotated[Wiring, PlainValidator(_parse_wiring)] = "rows"
    """The order in which a frame's bits reach the elements of the board, or of each tile."""
    tile: Annotated[tuple[int, ...], BeforeValidator(_parse_tile)] = ()
    """For a board that is wired block by block: the rows and columns of one block."""
    tile_order: Lines = "rows"
    """The order of those blocks."""
    turn_deg: Literal[0, 90, 180, 270] = 0
    """How far the board that those keys describe is turned, clockwise as seen from the front."""
    mirror: Literal["none", "left-right", "top-bottom"] = "none"
    """Which of its sides then change places."""
    reverse: bool = False
    """Send the wiring's last bit first."""
    bit_order: Literal["msb", "lsb"] = "msb"
    """Whether the first of each eight bits is a byte's most or least significant one."""

    def changed(self, **keys: Any) -> Self:
        return self.model_copy(update=keys)

    def unturned(self, shape: Shape) -> Shape:
        """The shape that a board had before it was turned."""
        rows, columns = shape
        return (columns, rows) if self.turn_deg % 180 else (rows, columns)

    def mounted(self, grid: Indices) -> Indices:
        """A grid after the turn and the mirror."""
        turned = np.rot90(grid, -self.turn_deg // 90)
        if self.mirror == "none":
            return turned
        return turned[:, ::-1] if self.mirror == "left-right" else turned[::-1]

    def chain(self, shape: Shape, bits_per_element: int = 1) -> Indices:
        """The element of each output along the wiring, counted from 0 as seen from the front."""
        rows, columns = self.unturned(shape)
        grid = np.arange(rows * columns, dtype=np.intp).reshape(rows, columns)
        if isinstance(self.wiring, str):
            wired = np.repeat(self._named_chain(self.wiring, grid), bits_per_element)
        elif self.tile:
            raise field_error("tile", "does not go with a list in wiring; remove one of them")
        else:
            wired = _listed_chain(self.wiring, grid.size, bits_per_element)
        seen_at = np.argsort(self.mounted(grid), axis=None)
        return np.where(wired == UNUSED, UNUSED, seen_at[wired])

    def _named_chain(self, wiring: str, grid: Indices) -> Indices:
        rows, columns = grid.shape
        height, width = self.tile or grid.shape
        if rows % height or columns % width:
            raise field_error(
                "tile",
                f"tiles of {height} × {width} do not fill a board of {rows} × {columns}; "
                "give sides that divide the board's, as it is before any turn",
            )
        corners = _along(self.tile_order, grid[::height, ::width])
        offsets = _along(wiring, grid[:height, :width])
        return (corners[:, None] + offsets).ravel()


def _along(name: str, grid: Indices) -> Indices:
    lines = (grid.T if name.startswith("column") else grid).copy()
    if name.endswith("serpentine"):
        lines[1::2] = lines[1::2, ::-1].copy()
    return lines.ravel()


def _listed_chain(numbers: tuple[int, ...], elements: int, bits_per_element: int) -> Indices:
    often = "once" if bits_per_element == 1 else f"{bits_per_element} times"
    remedy = f"list each of 1 to {elements} {often}, and 0 for a spare output"
    counts = Counter(number for number in numbers if number)
    for number, count in counts.items():
        if not 1 <= number <= elements:
            raise field_error("wiring", f"there is no element {number}; {remedy}")
        if count != bits_per_element:
            listed = "once" if count == 1 else f"{count} times"
            raise field_error(
                "wiring",
                f"element {number} is listed {listed}; {remedy}, or change bits_per_element",
            )
    for number in range(1, elements + 1):
        if number not in counts:
            raise field_error("wiring", f"element {number} is missing; {remedy}")
    return np.array(numbers, np.intp) - 1
