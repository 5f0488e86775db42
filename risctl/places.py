"""Where a surface's elements and its antennas are.

Seen from the front, azimuth is positive to the right and elevation upward, both counted from the
surface's normal. In metres from the surface's centre, x points right, y up and z along the normal.
"""

import math
from typing import Annotated

import numpy as np
import numpy.typing as npt
from pydantic import BeforeValidator, Field

from risctl.errors import InputError
from risctl.settings import Settings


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

    def direction(self) -> npt.NDArray[np.float64]:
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
