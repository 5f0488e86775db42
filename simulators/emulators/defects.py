"""What may be wrong with an emulated surface for good: its wiring, and single elements."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from risctl.errors import InputError
from risctl.patterns import Pattern
from risctl.settings import blame, field_error, parse
from risctl.wiring import Arrangement, Indices, Order, PlacedBoard

#: Keys of order for every board. A board's number, from 1, holds keys for that board alone.
Miswiring = Mapping[str | int, Any]


def miswired(
    printed: Arrangement, miswire: Miswiring | Arrangement, swap: Sequence[int]
) -> Arrangement:
    """The boards as they really are, where the config says `printed`."""
    with blame("miswire"):
        real = miswire if isinstance(miswire, Arrangement) else _with_keys(printed, miswire)
        printed.element_order(real)  # refuses an order that these boards cannot have
    with blame("swap"):
        return _swapped(real, swap) if swap else real


def _with_keys(printed: Arrangement, miswire: Miswiring) -> Arrangement:
    common = {key: value for key, value in miswire.items() if isinstance(key, str)}
    _indices([key for key in miswire if isinstance(key, int)], len(printed.boards), "board")
    boards: list[PlacedBoard] = []
    for number, board in enumerate(printed.boards, 1):
        keys = {**dict(board.order), **common, **miswire.get(number, {})}
        boards.append(replace(board, order=parse(Order, keys)))
    return Arrangement(tuple(boards))


def _swapped(arrangement: Arrangement, numbers: Sequence[int]) -> Arrangement:
    boards = list(arrangement.boards)
    if len(numbers) != 2 or numbers[0] == numbers[1]:
        raise InputError("give the numbers of two boards, such as 1,2")
    first, second = _indices(numbers, len(boards), "board")
    one, other = boards[first], boards[second]
    if one.shape != other.shape:
        raise InputError("those boards differ in size; name two that are alike")
    boards[first] = replace(one, top=other.top, left=other.left)
    boards[second] = replace(other, top=one.top, left=one.left)
    return Arrangement(tuple(boards))


class FaultyElements:
    """Elements count from 1, by their true places on the surface."""

    def __init__(
        self,
        elements: int,
        dead: Sequence[int],
        inverted: Sequence[int],
        stuck: Sequence[Sequence[int]],
    ) -> None:
        with blame("dead"):
            self._dead = _indices(dead, elements, "element")
        with blame("inverted"):
            self._inverted = _indices(inverted, elements, "element")
        with blame("stuck"):
            self._groups = [_indices(group, elements, "element") for group in stuck]
        if any(len(set(group)) < 2 for group in stuck):
            raise field_error("stuck", "give two or more elements for each group, such as 3,4")

    def states(self, driven: Pattern) -> Pattern:
        """The states that the elements take, when their outputs are in these."""
        states = driven.copy()
        for leader, *others in self._groups:
            states[others] = states[leader]
        states[self._inverted] ^= 1
        states[self._dead] = 0
        return states


def _indices(numbers: Sequence[int], count: int, what: str) -> Indices:
    for number in numbers:
        if not 1 <= number <= count:
            choice = f"use 1 to {count}" if count > 1 else "there is only one"
            raise InputError(f"there is no {what} {number}; {choice}")
    return np.array(numbers, np.intp) - 1
