"""The boards of a surface, and what follows if they are not as the config says."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from risctl import limits
from risctl.errors import InputError
from risctl.oracle import ChannelOracle, Flags

from . import mistakes, wording
from .order import UNUSED, Indices, Shape
from .placed_board import PlacedBoard

_REMEDY = "set each board's top and left so that together they fill a rectangle"


@dataclass(frozen=True)
class Arrangement:
    """Boards stand in the order of the config. Elements count from 0, along the surface's rows."""

    boards: tuple[PlacedBoard, ...]

    @classmethod
    def of(cls, boards: Iterable[PlacedBoard]) -> Self:
        """Place the boards that follow another, and check that all of them fill a rectangle."""
        placed: list[PlacedBoard] = []
        for board in boards:
            if board.follows and placed:
                top, left = placed[-1].next_place
                board = replace(board, top=top, left=left)
            placed.append(board)
        arrangement = cls(tuple(placed))
        arrangement._check_cover()
        return arrangement

    @cached_property
    def shape(self) -> Shape:
        rows = max(board.top + board.rows for board in self.boards)
        columns = max(board.left + board.columns for board in self.boards)
        return rows, columns

    @property
    def elements(self) -> int:
        return self.shape[0] * self.shape[1]

    def outputs(self) -> list[Indices]:
        """For each board and each bit of its frame, the element that it drives, or UNUSED."""
        grid = np.arange(self.elements, dtype=np.intp).reshape(self.shape)
        return [np.append(grid[board.block], UNUSED)[board.outputs()] for board in self.boards]

    def element_order(self, real: "Arrangement") -> Indices:
        """For each element, the one that it drives if the hardware is `real`.

        This is always a permutation: the `unconnected` elements are paired with those that
        nothing drives.
        """
        order = self._driven(real)
        undriven = np.ones(self.elements, bool)
        undriven[order[order != UNUSED]] = False
        order[order == UNUSED] = np.flatnonzero(undriven)
        return order

    def unconnected(self, real: "Arrangement") -> Flags:
        """The elements whose bits go to spare outputs of `real`, and so seem to be dead."""
        return np.asarray(self._driven(real) == UNUSED)

    def neighbours(self) -> list["Arrangement"]:
        """The plausible arrangements one mistake away, each with the fewest keys that give it."""
        return self._distinct(mistakes.one_away(self.boards, self.shape))

    def images(self) -> list["Arrangement"]:
        """Those of `neighbours` in which the whole surface is turned or mirrored."""
        return self._distinct(mistakes.images(self.boards, self.shape))

    def config_lines(self, real: "Arrangement") -> list[str]:
        """Lines of TOML that make this config `real`, if they replace the keys of their names."""
        return wording.config_lines(self.boards, real.boards)

    def describe(self, real: "Arrangement") -> str:
        """How `real` differs, in words that can follow "the surface is"."""
        return wording.describe(self.boards, real.boards, self.shape)

    @cached_property
    def _first_bits(self) -> Indices:
        """For each element, its first bit in all frames laid end to end."""
        elements, bits = np.unique(np.concatenate(self.outputs()), return_index=True)
        return np.asarray(bits[elements != UNUSED], np.intp)

    def _driven(self, real: "Arrangement") -> Indices:
        lengths = [[len(board.outputs()) for board in each.boards] for each in (self, real)]
        if real.shape != self.shape or lengths[0] != lengths[1]:
            raise InputError(
                "the two arrangements differ in their shape or in the length of a frame; "
                "compare arrangements of the same boards"
            )
        reached = np.concatenate(real.outputs())[self._first_bits]
        # An element with several bits can be reached from several others; one of them counts.
        source = np.full(self.elements + 1, self.elements)
        np.minimum.at(source, reached, np.arange(self.elements))
        return np.where(source[reached] == np.arange(self.elements), reached, UNUSED)

    def _distinct(self, candidates: Iterable[mistakes.Boards]) -> list["Arrangement"]:
        found: dict[bytes, Arrangement] = {}
        for real in [self, *map(Arrangement, sorted(candidates, key=wording.count_keys))]:
            found.setdefault(hashlib.sha256(self.element_order(real).tobytes()).digest(), real)
        return list(found.values())[1:]

    def _check_cover(self) -> None:
        if self.elements > limits.BENCH_ELEMENTS:
            rows, columns = self.shape
            raise InputError(
                f"the boards span {rows} × {columns} elements; the limit is {limits.BENCH_ELEMENTS}"
            )
        owner = np.zeros(self.shape, int)
        for number, board in enumerate(self.boards, 1):
            if other := owner[board.block].max():
                raise InputError(f"boards {other} and {number} overlap; {_REMEDY}")
            owner[board.block] = number
        if not owner.all():
            row, column = np.argwhere(owner == 0)[0] + 1
            raise InputError(f"no board covers row {row}, column {column}; {_REMEDY}")


def arrangement_of(oracle: ChannelOracle) -> Arrangement:
    """A bench's boards as configured. Any other oracle counts as one board, wired by rows."""
    return oracle.arrangement or Arrangement((PlacedBoard(*oracle.shape),))
