"""Where a surface's elements and its antennas are.

Seen from the front, azimuth is positive to the right and elevation upward, both counted from the
surface's normal. In metres from the surface's centre, x points right, y up and z along the normal.
"""

import math
from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, Field

from risctl.errors import InputError
from risctl.oracle import Floats, Reading
from risctl.settings import Settings, field_error

LIGHT_M_PER_S = 299_792_458
_WIDEST_PITCH = 10  # wavelengths


def _both_ways(pitch: object) -> object:
    if isinstance(pitch, int | float) and not isinstance(pitch, bool):
        return pitch, pitch
    if isinstance(pitch, list | tuple) and len(pitch) == 2:
        return pitch
    raise InputError("give metres as [across, down], or one number for both")


_Metres = Annotated[float, Field(ge=1e-9, le=100)]
Distance = Annotated[float, Field(ge=1e-6, le=1e6)]
#: The distance between neighbouring elements: across, then down. One number stands for both.
Pitch = Annotated[tuple[_Metres, _Metres], BeforeValidator(_both_ways)]


class Place(Settings):
    """Where an antenna is, seen from the centre of the surface."""

    azimuth_deg: float = Field(0, ge=-90, le=90)
    """Positive to the right, seen from the front."""
    elevation_deg: float = Field(0, ge=-90, le=90)
    """Positive upward."""
    distance_m: Distance | None = None
    """Far away if left out."""

    def direction(self) -> Floats:
        """The unit vector from the surface's centre to this place."""
        azimuth, elevation = math.radians(self.azimuth_deg), math.radians(self.elevation_deg)
        level = math.cos(elevation)
        return np.array([level * math.sin(azimuth), math.sin(elevation), level * math.cos(azimuth)])


class Geometry(Settings):
    """What is known about a surface's grid and its antennas."""

    pitch_m: Pitch
    tx: Place | None = None
    rx: Place | None = None
    """The first receiver, if there are several."""


class Grid:
    """The elements of a planar surface, row by row from the top left."""

    def __init__(self, shape: tuple[int, int], pitch_m: Pitch) -> None:
        rows, columns = self.shape = shape
        #: The x of each column, and the y of each row.
        self.x = (np.arange(columns) - (columns - 1) / 2) * pitch_m[0]
        self.y = ((rows - 1) / 2 - np.arange(rows)) * pitch_m[1]
        x, y = np.meshgrid(self.x, self.y)
        self.positions = np.column_stack([x.ravel(), y.ravel(), np.zeros(x.size)])

    def wave(self, place: Place, wavenumbers: Floats) -> Reading:
        """What each element (a column) exchanges with an antenna at each wavenumber k (a row).

        For an antenna at d from the centre and r from the element, at θ from the element's
        normal, this is (d / r) √cos θ exp(-jk (r - d)). The root is the projected aperture.
        """
        direction, d = place.direction(), place.distance_m
        if d is None:
            extra = -self.positions @ direction
            amplitude = np.sqrt(direction[2])
        else:
            r = np.linalg.norm(d * direction - self.positions, axis=1)
            extra = r - d
            r = np.maximum(r, 1 / wavenumbers.max())  # an antenna that touches an element
            amplitude = d / r * np.sqrt(d * direction[2] / r)
        return np.asarray(amplitude * np.exp(-1j * np.outer(wavenumbers, extra)))


def wavenumbers(frequencies_hz: Sequence[float] | Floats) -> Floats:
    """k = 2π / λ, in radians per metre."""
    return 2 * np.pi * np.asarray(frequencies_hz, float) / LIGHT_M_PER_S


def check_pitch(pitch_m: Pitch, frequency_hz: float) -> None:
    """Catch a pitch that was written in millimetres."""
    if (wavelengths := max(pitch_m) * frequency_hz / LIGHT_M_PER_S) > _WIDEST_PITCH:
        raise field_error(
            "pitch_m",
            f"{max(pitch_m):g} m is {wavelengths:.0f} wavelengths at {frequency_hz:g} Hz; "
            "give the pitch in metres, such as 0.02 for 20 mm",
        )
