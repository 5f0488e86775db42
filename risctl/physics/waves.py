"""A spherical wave across the grid of elements, and the direction that it stands for.

In an open room, element n carries a_n b_n: the transmitter's wave times the receiver's. To second
order in the element's column c and row r, both counted from the centre, its phase is

    tilt_across c + tilt_down r + curvature_across c² + curvature_down r².

The four numbers are in radians, so a wave needs the grid's shape but no pitch and no frequency.
"""

import itertools
import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from risctl.oracle import Floats, Reading
from risctl.physics.geometry import Geometry, Place, wavenumbers

Shape = tuple[int, int]

_GRAZING = 1.05  # a direction cosine may exceed 1 by this factor through the error of a fit
_MOST_ALIASES = 8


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

    def directions(self, geometry: Geometry, frequency_hz: float) -> list[Place]:
        """Where the receiver may be, the direction nearest to the surface's normal first.

        A tilt is k × pitch × the sum of both antennas' direction cosines, so the transmitter's is
        taken off: that of `geometry.tx`, or the normal if it is not known. Tilts repeat every 2π.
        A pitch above half a wavelength may therefore leave several directions, and a wave that
        no receiver in front of the surface could cause leaves none.
        """
        steps = wavenumbers([frequency_hz])[0] * np.array(geometry.pitch_m) * (1, -1)
        cosines = np.array(self[:2]) / steps - (geometry.tx or Place()).direction()[:2]
        periods = 2 * np.pi / np.abs(steps)
        cosines -= periods * np.round(cosines / periods)
        reach = np.minimum(np.ceil(_GRAZING / periods), _MOST_ALIASES).astype(int)
        turns = itertools.product(*(range(-most, most + 1) for most in reach))
        aliases = sorted((cosines + periods * turn for turn in turns), key=lambda uv: uv @ uv)
        return [_place(*uv) for uv in aliases if uv @ uv <= _GRAZING**2]


@lru_cache(maxsize=8)
def phase_terms(shape: Shape) -> Floats:
    """c, r, c² and r², with a row for each element."""
    row, column = np.indices(shape).reshape(2, -1) - (np.array(shape)[:, None] - 1) / 2
    terms = np.column_stack([column, row, column**2, row**2])
    terms.flags.writeable = False
    return terms


def _place(right: float, up: float) -> Place:
    ahead = math.sqrt(max(1 - right**2 - up**2, 0))
    return Place(
        azimuth_deg=math.degrees(math.atan2(right, ahead)),
        elevation_deg=math.degrees(math.atan2(up, math.hypot(right, ahead))),
    )
