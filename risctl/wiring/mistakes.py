"""The ways in which boards commonly differ from their config."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, pairwise, product
from typing import Any

import numpy as np

from .mounting import MOUNTINGS, moved_in_place, moved_with_surface, moves
from .order import NAMED, UNUSED, Order, Shape
from .placed_board import Framing, PlacedBoard

Boards = tuple[PlacedBoard, ...]

#: Blocks that one driver chip, or one panel, commonly serves.
_TILES = ((8, 8), (4, 4), (16, 16), (2, 4), (4, 2), (2, 2))
#: With more boards than this, only those that follow each other in the config are swapped.
_SWAPPED_FREELY = 16


def one_away(boards: Boards, shape: Shape) -> Iterator[Boards]:
    """Many of these give the same permutation. Of two such, the earlier reads better."""
    yield from images(boards, shape)
    yield from _one_board_moved(boards)
    yield from _two_boards_swapped(boards)
    tiles = _tiles(boards[0].shape)
    for keys in _small_changes(tiles):
        yield from _rewired(boards, [board.order.changed(**keys) for board in boards])
    for order in _common_orders(tiles):
        yield from _rewired(boards, [order] * len(boards))


def images(boards: Boards, shape: Shape) -> Iterator[Boards]:
    for move in moves(shape):
        yield tuple(moved_with_surface(board, move, shape) for board in boards)


def _one_board_moved(boards: Boards) -> Iterator[Boards]:
    for index, board in enumerate(boards):
        for move in moves(board.shape):
            yield (*boards[:index], moved_in_place(board, move), *boards[index + 1 :])


def _two_boards_swapped(boards: Boards) -> Iterator[Boards]:
    indices = range(len(boards))
    pairs = combinations(indices, 2) if len(boards) <= _SWAPPED_FREELY else pairwise(indices)
    for first, second in pairs:
        one, other = boards[first], boards[second]
        if one.shape != other.shape:
            continue
        swapped = list(boards)
        swapped[first] = replace(one, top=other.top, left=other.left)
        swapped[second] = replace(other, top=one.top, left=one.left)
        yield tuple(swapped)
        # If it is the cables that are swapped, each board's order goes with its place.
        if one.order != other.order and _frame(one) == _frame(other):
            swapped[first] = replace(swapped[first], order=other.order)
            swapped[second] = replace(swapped[second], order=one.order)
            yield tuple(swapped)


def _frame(board: PlacedBoard) -> tuple[Framing, int]:
    return board.framing, len(board.outputs())


def _tiles(shape: Shape) -> list[tuple[int, ...]]:
    """No tiles, the usual ones, and a board's quarters and halves."""
    rows, columns = shape
    parts = [(rows // 2, columns // 2), (rows, columns // 2), (rows // 2, columns)]
    return [(), *dict.fromkeys(tile for tile in (*_TILES, *parts) if min(tile) > 1)]


def _small_changes(tiles: list[tuple[int, ...]]) -> Iterator[dict[str, Any]]:
    """Changes that leave each board its other keys, such as its own turn."""
    for reverse, bit_order in product((False, True), ("msb", "lsb")):
        yield {"reverse": reverse, "bit_order": bit_order}
    yield from ({"reverse": reverse} for reverse in (False, True))
    yield from ({"bit_order": bit_order} for bit_order in ("msb", "lsb"))
    yield from ({"tile_order": name} for name in NAMED)
    for wiring in NAMED:
        yield {"wiring": wiring}
        yield from ({"wiring": wiring, "tile": tile} for tile in tiles)


def _common_orders(tiles: list[tuple[int, ...]]) -> Iterator[Order]:
    for tile, wiring in product(tiles, NAMED):
        # Square tiles are the usual ones, so only they are tried with each further mistake.
        usual = not tile or tile[0] == tile[1] > 2
        for bit_order in ("msb", "lsb") if usual else ("msb",):
            keys = {"wiring": wiring, "tile": tile, "bit_order": bit_order}
            yield Order().changed(**keys, reverse=True)
            yield from (mounting.changed(**keys) for mounting in MOUNTINGS)
            if not tile:  # spare outputs at the end of a chain make `reverse` differ from a turn
                yield from (mounting.changed(**keys, reverse=True) for mounting in MOUNTINGS)
        if tile and usual:
            yield from (Order(wiring=wiring, tile=tile, tile_order=name) for name in NAMED)


def _rewired(boards: Boards, orders: list[Order]) -> Iterator[Boards]:
    """The boards with these orders, or nothing if the tiles do not fit one of them."""
    if all(_fits(board, order) for board, order in zip(boards, orders, strict=True)):
        yield tuple(map(_with_order, boards, orders))


def _fits(board: PlacedBoard, order: Order) -> bool:
    sides = zip(order.unturned(board.shape), order.tile, strict=False)
    return not any(side % tile_side for side, tile_side in sides)


def _with_order(board: PlacedBoard, order: Order) -> PlacedBoard:
    listed = board.order.wiring
    if isinstance(listed, str) or 0 not in listed or order.wiring == listed:
        return replace(board, order=order)
    # The list's spare outputs stay where they are, which only another list can say.
    framing = Framing(board.framing.bits_per_element)
    outputs = board.outputs().copy()
    outputs[outputs != UNUSED] = PlacedBoard(*board.shape, order, framing).outputs()
    return replace(board, order=Order(wiring=tuple(np.add(outputs, 1).tolist())))
