"""Patterns: one state, 0 or 1, per element, row by row from the top left."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import numpy.typing as npt

from risctl.errors import InputError
from risctl.pattern_text import find_pattern
from risctl.settings import printable

# One pattern has shape (elements,); a batch has shape (count, elements).
Pattern = npt.NDArray[np.uint8]

_FORMS = "a string of 0 and 1, 0x hex, or a list of 0/1, booleans, -1/+1 or two phases"
_RECORD_KEYS = ("pattern", "hex", "bits")
_NUMBER = int | float | complex | np.number | np.bool_
_ONE_WORD = re.compile(r"(?!0b)[0-9a-z]*", re.IGNORECASE)


def parse_pattern(value: object, elements: int, shape: tuple[int, int] | None = None) -> Pattern:
    """Read any accepted form. If `shape` is given, a grid must have that shape."""
    if isinstance(value, Mapping):  # a record, such as {"name": ..., "pattern": ...}
        held = [v for k, v in value.items() if len(value) == 1 or str(k).lower() in _RECORD_KEYS]
        value = held[0] if held else value
    if isinstance(value, np.ndarray):
        if value.dtype == np.uint8 and value.shape == (elements,) and value.max(initial=0) <= 1:
            return value.copy()
        value = value.tolist()
    if isinstance(value, str):
        return _from_string(value, elements, shape)
    if not isinstance(value, list | tuple):
        raise InputError(f"a pattern is {_FORMS}, not {printable(repr(value))}")
    if value and all(isinstance(row, str) for row in value):
        return from_text("\n".join(value), elements, shape)
    return _sized(_from_list(list(value), shape), elements)


def from_text(text: str, elements: int, shape: tuple[int, int] | None) -> Pattern:
    """A pattern as a file holds it. Errors name the line."""
    rows, columns = shape or squarest_shape(elements)
    written = find_pattern(text, elements, (rows, columns))
    lines = written.hex_lines
    try:
        if written.boards:
            return from_boards(written.boards, shape)
        if len(lines) == rows > 1 and len(set(map(len, lines))) == 1:  # each row is padded
            return np.concatenate([_from_hex(line, columns) for line in lines])
        if lines:
            return _from_hex("".join(lines), elements)
        return _sized(_from_list(list(written.grid), shape), elements)
    except InputError as error:
        raise InputError(f"{written.place}: {error}{written.remark}") from None


def from_boards(boards: Sequence[object], shape: tuple[int, int] | None) -> Pattern:
    """From a pattern for each of several equal boards, which fill the surface row by row."""
    if shape is None:
        raise InputError("the pattern is for several boards; give the surface's elements and rows")
    rows, columns = shape
    height, width = _board_shape(len(boards), rows, columns)
    states = np.array([parse_pattern(board, height * width, (height, width)) for board in boards])
    grids = states.reshape(rows // height, columns // width, height, width)
    return grids.swapaxes(1, 2).ravel()


def _board_shape(count: int, rows: int, columns: int) -> tuple[int, int]:
    """The squarest one, of which `count` fill the surface."""
    downs = [down for down in range(1, count + 1) if count % down == 0 and rows % down == 0]
    shapes = [(rows // d, columns * d // count) for d in downs if columns % (count // d) == 0]
    squarest = [shape for shape in shapes if sum(shape) == min(map(sum, shapes))]
    if len(squarest) != 1:
        raise InputError(
            f"cannot tell how {count} boards make up {rows} × {columns} elements; write the "
            "whole surface as one pattern"
        )
    return squarest[0]


def _from_string(value: str, elements: int, shape: tuple[int, int] | None) -> Pattern:
    text = "".join(value.split())
    try:
        is_hex = text[:2].lower() == "0x"
        return _from_hex(text[2:], elements) if is_hex else _sized(_from_bits(text), elements)
    except InputError as plain_error:
        try:
            return from_text(value, elements, shape)
        except InputError as error:
            if _ONE_WORD.fullmatch(value.strip()):
                raise plain_error from None
            message = str(error)
            raise InputError(
                message if "\n" in value else message.removeprefix("line 1: ")
            ) from None


def _sized(pattern: Pattern, elements: int) -> Pattern:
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
        if not isinstance(state, _NUMBER) or (isinstance(state, int) and abs(state) > 360):
            raise _no_state(position, state)
    return to_states(np.array(states))


def to_states(values: npt.NDArray[Any]) -> Pattern:
    """From 0/1, -1/+1 or two phases, for one pattern or a batch."""
    given = values
    if values.dtype.kind == "c":  # reflection coefficients, which exp(j phase) leaves inexact
        signs = np.sign(values.real)
        values = np.where(abs(values - signs) < 1e-3, signs, np.nan)
    low, high = values == 0, values == 1
    if (low | high).all() or ((values == -1) | high).all():
        return np.asarray(high, np.uint8)
    strays = ~(low | high | (values == -1))
    if not strays.any():
        raise InputError("the pattern mixes 0 and -1; use either 0/1 or -1/+1")
    states = None if high.any() else _from_phases(values.astype(float))
    if states is None:
        first = int(strays.argmax())
        raise _no_state(first % values.shape[-1] + 1, given.flat[first].item())
    return states


def _from_phases(phases: npt.NDArray[np.float64]) -> Pattern | None:
    """Two phases, 180° ± 45° apart. State 1 is the one nearer to 180°, or else the larger."""
    largest = np.abs(phases).max()
    if not largest <= 360 or (largest < 7 and (phases == phases.round()).all()):
        return None  # small whole numbers are the states of a surface with more than one bit
    degrees = np.degrees(phases) if largest < 7 else phases
    turned = degrees.round() % 360
    levels = np.unique(turned)
    from_zero = np.minimum(levels, 360 - levels)
    if len(levels) == 1 and abs(from_zero[0] - 90) >= 45:
        return np.full(phases.shape, from_zero[0] > 90, np.uint8)
    if len(levels) != 2 or abs(levels[1] - levels[0] - 180) > 45:
        return None
    high = turned.flat[degrees.argmax()] if np.ptp(from_zero) == 0 else levels[from_zero.argmax()]
    return np.asarray(turned == high, np.uint8)


def _no_state(position: int, value: object) -> InputError:
    return InputError(
        f"state {position} of the pattern is {printable(repr(value))}; use 0/1, booleans, -1/+1, "
        "or just two phases about 180° apart"
    )


def to_bits(pattern: Pattern) -> str:
    return (np.asarray(pattern, np.uint8) + np.uint8(ord("0"))).tobytes().decode()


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
