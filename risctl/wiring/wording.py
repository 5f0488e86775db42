"""The difference between two arrangements, as lines of a config and in plain words."""

import json
from typing import Any

from .mistakes import Boards
from .mounting import moved_with_surface, moves
from .order import Order, Shape
from .placed_board import PlacedBoard

_DEFAULT = Order()
_LINES = {
    "rows": "by rows",
    "columns": "by columns",
    "serpentine": "as serpentine",
    "column-serpentine": "as serpentine along the columns",
}
_MIRRORS = {"left-right": "mirrored left to right", "top-bottom": "mirrored top to bottom"}
#: By `reverse` and `bit_order`.
_BITS = {
    (True, "msb"): "with the last bit first",
    (False, "lsb"): "with the bits of each byte reversed",
    (True, "lsb"): "with the bytes in reverse order",
}


def count_keys(boards: Boards) -> int:
    """How many keys of order the boards' tables need."""
    return sum(len(_changed_keys(_DEFAULT, board.order)) for board in boards)


def config_lines(configured: Boards, real: Boards) -> list[str]:
    lines = []
    for index, (old, new) in enumerate(zip(configured, real, strict=True)):
        keys = _changed_keys(old.order, new.order)
        if new.shape != old.shape:
            keys |= {"rows": new.rows, "columns": new.columns}
        unaided_place = real[index - 1].next_place if old.follows and index else old.place
        if new.place != unaided_place:
            keys |= {"top": new.top + 1, "left": new.left + 1}
        if keys:
            which = f" of board {index + 1}" if len(real) > 1 else ""
            lines.append(f"# in the ris table{which}")
            # JSON's strings, numbers, booleans and arrays are TOML too.
            lines += [f"{key} = {json.dumps(value)}" for key, value in keys.items()]
    return lines


def describe(configured: Boards, real: Boards, shape: Shape) -> str:
    if real == configured:
        return "wired as configured"
    if len(real) == 1:
        return _wired(real[0].order)
    for move in moves(shape):
        if real == tuple(moved_with_surface(board, move, shape) for board in configured):
            return f"{' and '.join(_mounted(move))} as a whole"
    numbers_by_phrase: dict[str, list[int]] = {}
    for number, (old, new) in enumerate(zip(configured, real, strict=True), 1):
        if new.order != old.order:
            numbers_by_phrase.setdefault(_wired(new.order), []).append(number)
    phrases = [
        f"{phrase} on {'every board' if len(numbers) == len(real) else _boards(numbers)}"
        for phrase, numbers in numbers_by_phrase.items()
    ]
    return "; ".join([*_displaced(configured, real), *phrases])


def _changed_keys(old: Order, new: Order) -> dict[str, Any]:
    before = vars(old)
    return {key: value for key, value in vars(new).items() if value != before[key]}


def _displaced(configured: Boards, real: Boards) -> list[str]:
    pairs: list[tuple[PlacedBoard, PlacedBoard]] = list(zip(configured, real, strict=True))
    numbers = [number for number, (old, new) in enumerate(pairs, 1) if old.place != new.place]
    how = "swapped" if len(numbers) == 2 else "in other places"
    return [f"put together with {_boards(numbers)} {how}"] if numbers else []


def _boards(numbers: list[int]) -> str:
    *others, last = numbers
    return f"boards {', '.join(map(str, others))} and {last}" if others else f"board {last}"


def _wired(order: Order) -> str:
    lines = _LINES[order.wiring] if isinstance(order.wiring, str) else "as listed"
    if order.tile:
        lines += f" in tiles of {order.tile[0]} × {order.tile[1]}"
        if order.tile_order != _DEFAULT.tile_order:
            lines += f" that run {_LINES[order.tile_order]}"
    parts = [f"wired {lines}", *_mounted(order)]
    if bits := _BITS.get((order.reverse, order.bit_order)):
        parts.append(bits)
    return ", ".join(parts)


def _mounted(order: Order) -> list[str]:
    parts = []
    if order.turn_deg:
        parts.append(f"turned by {order.turn_deg}°{' clockwise' if order.turn_deg % 180 else ''}")
    if order.mirror in _MIRRORS:
        parts.append(_MIRRORS[order.mirror])
    return parts
