"""Wiring maps: which element each bit of a frame drives."""

from collections import Counter

import numpy as np
import numpy.typing as npt

from risctl import limits
from risctl.errors import InputError
from risctl.settings import field_error, unknown

Indices = npt.NDArray[np.intp]
Wiring = str | tuple[int, ...]

NAMED = ("rows", "columns", "serpentine", "column-serpentine")
UNUSED = -1


def parse_wiring(value: object) -> Wiring:
    if isinstance(value, str):
        if value.lower() not in NAMED:
            raise InputError(unknown("wiring", value, NAMED) + ", or give a list of elements")
        return value.lower()
    if not isinstance(value, list | tuple) or any(type(number) is not int for number in value):
        raise InputError(f"give a flat list of element numbers, or one of {', '.join(NAMED)}")
    if len(value) > 2 * limits.BENCH_ELEMENTS:
        raise InputError(f"may list at most {2 * limits.BENCH_ELEMENTS} outputs")
    return tuple(value)


def element_indices(wiring: Wiring, rows: int, columns: int) -> Indices:
    """The element, counted from 0 along rows, for each bit in turn; UNUSED for a spare output."""
    if not isinstance(wiring, str):
        _check_explicit(wiring, rows * columns)
        return np.array(wiring, np.intp) - 1
    grid = np.arange(rows * columns, dtype=np.intp).reshape(rows, columns)
    lines = grid.T.copy() if wiring.startswith("column") else grid
    if wiring.endswith("serpentine"):
        lines[1::2] = lines[1::2, ::-1].copy()
    return lines.ravel()


def _check_explicit(numbers: tuple[int, ...], elements: int) -> None:
    remedy = f"list each of 1 to {elements} once, and 0 for a spare output"
    counts = Counter(number for number in numbers if number)
    for number, count in counts.items():
        if not 1 <= number <= elements:
            raise field_error("wiring", f"there is no element {number}; {remedy}")
        if count > 1:
            raise field_error("wiring", f"element {number} is listed {count} times; {remedy}")
    for number in range(1, elements + 1):
        if number not in counts:
            raise field_error("wiring", f"element {number} is missing; {remedy}")
