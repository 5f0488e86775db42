"""Where a surface's elements and its antennas are.

Seen from the front, azimuth is positive to the right and elevation upward, both counted from the
surface's normal.
"""

from typing import Annotated

from pydantic import Field

from risctl.settings import Settings

_Metres = Annotated[float, Field(gt=0, le=100)]
#: The distance between neighbouring elements: across, then down.
Pitch = tuple[_Metres, _Metres]


class Place(Settings):
    """Where an antenna is, seen from the centre of the surface."""

    azimuth_deg: float = Field(0, ge=-90, le=90)
    """Positive to the right, seen from the front."""
    elevation_deg: float = Field(0, ge=-90, le=90)
    """Positive upward."""
    distance_m: float | None = Field(None, gt=0, le=1e6)
    """Far away if left out."""


class Geometry(Settings):
    """What is known about a surface's grid and its antennas."""

    pitch_m: Pitch
    tx: Place | None = None
    rx: Place | None = None
