"""Patterns: one state, 0 or 1, per element, row by row from the top left."""

import math
import re
from dataclasses import dataclass

import numpy as np
import numpy.typing as npt

from risctl.errors import InputError
from risctl.settings import printable

# One pattern has shape (elements,); a batch has shape (count, elements).
Pattern = npt.NDArray[np.uint8]

_FORMS = "a string of 0 and 1, 0x hex, or a list of 0/1, booleans or -1/+1"


def parse_pattern(value: object, elements: int, shape: tuple[int, int] | None = None) -> Pattern:
    """Read any accepted form. If `shape` is given, a nested list must have that shape."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, str):
        text = "".join(value.split())
        pattern = _from_hex(text[2:], elements) if text[:2].lower() == "0x" else _from_bits(text)
    elif isinstance(value, list | tuple):
        pattern = _from_list(list(value), shape)
    else:
        raise InputError(f"a pattern is {_FORMS}, not {printable(repr(value))}")
    if len(pattern) != elements:
        raise InputError(
            f"the pattern has {len(pattern)} states but the surface has {elements} elements; "
            "give one state for each"
        )
    return pattern


def _from_bits(text: str) -> Pattern:
    if stray := re.search("[^01]", text):
        raise InputError(
            f"character {stray.start() + 1} of the pattern is '{printable(stray[0])}'; "
            "use only 0 and 1, or start hex with 0x"
        )
    return np.frombuffer(text.encode(), np.uint8) - np.uint8(ord("0"))


def _from_hex(digits: str, elements: int) -> Pattern:
    if stray := re.search("[^0-9a-fA-F]", digits):
        raise InputError(f"'{printable(stray[0])}' in the pattern is no hex digit; use 0-9 and A-F")
    needed = math.ceil(elements / 4)
    if len(digits) not in (needed, needed + needed % 2):
        raise InputError(
            f"the pattern has {len(digits)} hex digits but {elements} elements need {needed}"
        )
    bits = np.unpackbits(np.frombuffer(bytes.fromhex(digits + "0" * (len(digits) % 2)), np.uint8))
    if bits[elements:].any():
        raise InputError(
            f"the hex pattern sets bits past element {elements}; element 1 is the top bit, "
            "so pad with zeros on the right"
        )
    return bits[:elements]


def _from_list(states: list[object], shape: tuple[int, int] | None) -> Pattern:
    rows = [row for row in states if isinstance(row, list | tuple)]
    if rows:
        if len(rows) < len(states) or len({len(row) for row in rows}) > 1:
            raise InputError("the pattern's rows differ in length; make them all equal")
        given = (len(rows), len(rows[0]))
        # A row or column vector has only one reading; any other shape may be transposed.
        if shape and given != shape and 1 not in given and 1 not in shape:
            raise InputError(
                f"the pattern is {given[0]} × {given[1]} but the surface is "
                f"{shape[0]} rows × {shape[1]} columns; reshape it or give a flat list"
            )
        states = [state for row in rows for state in row]
    for position, state in enumerate(states, 1):
        if not isinstance(state, int | float | np.number | np.bool_) or state not in (-1, 0, 1):
            raise InputError(
                f"state {position} of the pattern is {printable(repr(state))}; use {_FORMS}"
            )
    if -1 in states and 0 in states:
        raise InputError("the pattern mixes 0 and -1; use either 0/1 or -1/+1")
    return (np.array(states) > 0).astype(np.uint8)


def to_bits(pattern: Pattern) -> str:
    return (pattern + np.uint8(ord("0"))).tobytes().decode()


def to_hex(pattern: Pattern) -> str:
    return "0x" + np.packbits(pattern).tobytes().hex().upper()[: math.ceil(len(pattern) / 4)]


def random_patterns(rng: np.random.Generator, count: int, elements: int) -> Pattern:
    """Uniform patterns. Drawing them in several calls gives the same ones as in one call."""
    return (rng.random((count, elements)) < 0.5).astype(np.uint8)


def squarest_shape(elements: int) -> tuple[int, int]:
    """Rows and columns for a surface whose geometry is not given."""
    rows = max(r for r in range(1, math.isqrt(elements) + 1) if elements % r == 0)
    return rows, elements // rows


@dataclass(frozen=True, eq=False)
class Grouping:
    """`owner[i]` is the switch that drives element i, or -1 if it stays at `fixed[i]`."""

    owner: npt.NDArray[np.intp]
    fixed: Pattern
    switches: int
    #: True if switch i simply is element i.
    identity: bool

    def expand(self, patterns: Pattern) -> Pattern:
        """From switches to elements, for one pattern or a batch."""
        if self.identity:
            return patterns
        return np.where(self.owner >= 0, patterns[..., self.owner], self.fixed)

    def reduce(self, pattern: Pattern) -> Pattern:
        """From elements to switches; a group that disagrees follows its majority."""
        free = self.owner >= 0
        votes = np.bincount(self.owner[free], 2.0 * pattern[free] - 1, self.switches)
        return (votes > 0).astype(np.uint8)
