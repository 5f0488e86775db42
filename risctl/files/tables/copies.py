"""Readings that stand in a table twice, as when a log is appended to itself.

A copy would pass for a repeat with no noise. But a receiver that rounds its levels gives true
repeats that are equal too, so equal rows count as copies only where chance cannot explain them.
"""

import numpy as np
import numpy.typing as npt

from risctl.patterns import Pattern

Mask = npt.NDArray[np.bool_]

_FEWEST_ROWS = 4  # different ones; in a smaller table, nothing is beyond chance
_STRETCH = 16  # equal rows in the same order: at even odds for each, once in 65,000 places


def find_copies(fingerprints: npt.NDArray[np.int64], patterns: Pattern) -> Mask:
    """True for each copy of an earlier row. Equal rows have equal `fingerprints`."""
    _, firsts, kinds, counts = np.unique(
        fingerprints, return_index=True, return_inverse=True, return_counts=True
    )
    originals = firsts[kinds]
    is_equal = originals < np.arange(len(kinds))
    if not is_equal.any() or len(counts) < _FEWEST_ROWS:
        return np.zeros(len(kinds), bool)

    # No pattern ever reads differently.
    differing = len(counts) - len({pattern.tobytes() for pattern in np.packbits(patterns, axis=1)})
    if not differing:
        return is_equal

    # The whole table is there several times over, in any order.
    if (times_over := np.gcd.reduce(counts)) > 1:
        above = np.empty(len(kinds), int)  # how many equal rows stand above each
        starts = np.repeat(np.cumsum(counts) - counts, counts)
        above[np.argsort(kinds, kind="stable")] = np.arange(len(kinds)) - starts
        return np.asarray(above >= counts[kinds] // times_over)

    # A stretch follows an earlier one row by row, though other repeats mostly differ.
    follows = is_equal[1:] & is_equal[:-1] & (np.diff(originals) == 1)
    stretches = np.cumsum(np.concatenate([[True], ~follows]))
    is_copy = np.bincount(stretches)[stretches] >= _STRETCH
    by_chance = np.count_nonzero(is_equal & ~is_copy)
    return np.asarray(is_copy & (by_chance <= differing))
