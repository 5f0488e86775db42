"""The eight ways to mount a board or a whole surface: four turns, each with its mirror image."""

from dataclasses import replace
from functools import cache

import numpy as np

from .order import Order, Shape
from .placed_board import PlacedBoard

#: Orders with no keys but `turn_deg` and `mirror`. The first changes nothing.
MOUNTINGS = (
    Order(),
    Order(turn_deg=180),
    Order(mirror="left-right"),
    Order(mirror="top-bottom"),
    Order(turn_deg=90),
    Order(turn_deg=270),
    Order(turn_deg=90, mirror="left-right"),
    Order(turn_deg=90, mirror="top-bottom"),
)
_CORNERS = np.arange(4, dtype=np.intp).reshape(2, 2)


def moves(shape: Shape) -> list[Order]:
    """The turns and mirrors that move a grid and keep its shape."""
    return [move for move in MOUNTINGS[1:] if move.unturned(shape) == shape]


def moved_in_place(board: PlacedBoard, move: Order) -> PlacedBoard:
    return replace(board, order=_then(board.order, move))


def moved_with_surface(board: PlacedBoard, move: Order, surface: Shape) -> PlacedBoard:
    covered = np.zeros(surface, np.intp)
    covered[board.block] = 1
    top, left = divmod(int(move.mounted(covered).argmax()), surface[1])
    rows, columns = move.unturned(board.shape)
    return replace(moved_in_place(board, move), rows=rows, columns=columns, top=top, left=left)


def _then(order: Order, move: Order) -> Order:
    both = _mounting_with(move.mounted(order.mounted(_CORNERS)).tobytes())
    return order.changed(turn_deg=both.turn_deg, mirror=both.mirror)


@cache
def _mounting_with(corners: bytes) -> Order:
    return next(each for each in MOUNTINGS if each.mounted(_CORNERS).tobytes() == corners)
