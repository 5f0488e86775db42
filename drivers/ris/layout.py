"""Where each board sits in the surface."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from risctl import limits
from risctl.errors import InputError

from .tile import TileSettings
from .wiring import UNUSED, Indices

_REMEDY = "set each board's top and left so that together they fill a rectangle"


@dataclass(frozen=True)
class Layout:
    rows: int
    columns: int
    #: For each board and each bit of its frame, the surface's element, or UNUSED.
    outputs: list[Indices]


def lay_out(boards: Sequence[TileSettings]) -> Layout:
    """A board with no `top` and `left` goes to the right of the one before it."""
    blocks = []
    top = left = 0
    for board in boards:
        if board.top or board.left:
            top, left = (board.top or 1) - 1, (board.left or 1) - 1
        blocks.append((slice(top, top + board.rows), slice(left, left + board.columns)))
        left += board.columns
    rows, columns = (max(block[axis].stop for block in blocks) for axis in (0, 1))
    if rows * columns > limits.BENCH_ELEMENTS:
        raise InputError(
            f"the boards span {rows} × {columns} elements; the limit is {limits.BENCH_ELEMENTS}"
        )
    grid = np.arange(rows * columns, dtype=np.intp).reshape(rows, columns)
    owner = np.zeros_like(grid)
    outputs = []
    for number, (board, block) in enumerate(zip(boards, blocks, strict=True), 1):
        if other := owner[block].max():
            raise InputError(f"boards {other} and {number} overlap; {_REMEDY}")
        owner[block] = number
        own = board.outputs()
        outputs.append(np.where(own == UNUSED, UNUSED, grid[block].ravel()[own]))
    if not owner.all():
        row, column = np.argwhere(owner == 0)[0] + 1
        raise InputError(f"no board covers row {row}, column {column}; {_REMEDY}")
    return Layout(rows, columns, outputs)
