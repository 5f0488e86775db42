"""Readings that stand in a table twice, as when a log is appended to itself.

A copy would pass for a repeat with no noise. But a simulator, or a receiver that rounds its levels,
gives true repeats that are equal too. So rows count as copies only where the table starts over, and
repeats all that stands above. Equal rows have equal fingerprints.
"""

import numpy as np
import numpy.typing as npt

from risctl.patterns import Pattern

Fingerprints = npt.NDArray[np.int64]

_BEYOND_CHANCE = 16  # equal rows: at even odds for each, once in 65,000 tables


def find_copies(fingerprints: Fingerprints) -> npt.NDArray[np.bool_]:
    """True for each copy of an earlier row."""
    is_copy = np.zeros(len(fingerprints), bool)
    whole = fingerprints.tobytes()
    size = fingerprints.itemsize
    above = bytearray()  # without its copies
    seen: set[bytes] = set()
    equal_later = 0
    row = 0
    while row < len(fingerprints):
        if len(seen) >= _BEYOND_CHANCE and whole.startswith(above, row * size):
            end = row + len(above) // size
            is_copy[row:end] = True
            row = end
            continue
        fingerprint = whole[row * size : (row + 1) * size]
        has_started_over = len(above) < row * size
        equal_later += has_started_over and fingerprint in seen
        above += fingerprint
        seen.add(fingerprint)
        row += 1
    # If a further pass agrees only in part, the receiver does repeat its values.
    return is_copy & (equal_later < _BEYOND_CHANCE)


def doubt_repeats(fingerprints: Fingerprints, patterns: Pattern) -> list[str]:
    """A warning, if the table may as well hold copies as readings with no noise."""
    different = len(np.unique(fingerprints))
    equal = len(fingerprints) - different
    if equal < _BEYOND_CHANCE or different > len(set(map(bytes, np.packbits(patterns, axis=1)))):
        return []
    return [
        f"{equal} readings repeat an earlier one exactly, and no repeat differs; they are kept, "
        "but if they are copies, delete them, as they hide the noise"
    ]
