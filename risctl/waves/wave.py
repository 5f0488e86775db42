"""A spherical wave across the grid of elements.

In an open room, element n carries a_n b_n: the transmitter's wave times the receiver's. To second
order in the element's column c and row r, both counted from the centre, its phase is

    tilt_across c + tilt_down r + curvature_across c² + curvature_down r².

This is the Fresnel approximation (Goodman, Introduction to Fourier Optics, chapter 4). The four
numbers are in radians, so a wave needs the grid's shape but no pitch and no frequency.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from risctl.oracle import Floats, Reading

Shape = tuple[int, int]


class Wave(NamedTuple):
    """Antennas at a finite distance give negative curvatures."""

    tilt_across: float
    tilt_down: float
    curvature_across: float = 0.0
    curvature_down: float = 0.0

    def phase(self, shape: Shape) -> Floats:
        """The unwrapped phase at each element, row by row. It is 0 at the centre of the grid."""
        return np.asarray(phase_terms(shape) @ np.array(self))

    def field(self, shape: Shape) -> Reading:
        """exp(j phase) at each element."""
        return np.asarray(np.exp(1j * self.phase(shape)))

    def mirrored(self) -> "Wave":
        """The complex conjugate, which magnitudes cannot tell from this wave."""
        return Wave(*(-value for value in self))


@lru_cache(maxsize=8)
def phase_terms(shape: Shape) -> Floats:
    """c, r, c² and r², with a row for each element."""
    row, column = np.indices(shape).reshape(2, -1) - (np.array(shape)[:, None] - 1) / 2
    terms = np.column_stack([column, row, column**2, row**2])
    terms.flags.writeable = False
    return terms
