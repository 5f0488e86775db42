"""From a wave to the direction of the receiver.

tilt = wavenumber × pitch × (the transmitter's direction cosine + the receiver's)
"""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from risctl.physics.geometry import wavenumbers
from risctl.places import Geometry, Place
from risctl.waves.wave import Wave

_GRAZING = 1.05  # a guess at how far the error of a fit may push a direction cosine past 1


def directions(wave: Wave, geometry: Geometry, frequency_hz: float) -> list[Place]:
    """Where the receiver may be, the direction nearest to the surface's normal first.

    The transmitter is at `geometry.tx`, or on the normal if that is not known. Tilts repeat every
    2π. A pitch above half a wavelength may therefore leave several directions, and a wave that no
    receiver in front of the surface could cause leaves none.
    """
    steps = wavenumbers([frequency_hz])[0] * np.array(geometry.pitch_m) * (1, -1)
    cosines = np.array(wave[:2]) / steps - (geometry.tx or Place()).direction()[:2]
    periods = 2 * np.pi / np.abs(steps)
    cosines -= periods * np.round(cosines / periods)
    reach = np.minimum(np.ceil(_GRAZING / periods), 8).astype(int)
    turns = itertools.product(*(range(-most, most + 1) for most in reach))
    aliases = sorted((cosines + periods * turn for turn in turns), key=lambda uv: uv @ uv)
    return [_place(*uv) for uv in aliases if uv @ uv <= _GRAZING**2]


def reported_directions(
    waves: Sequence[Wave], geometry: Geometry, frequency_hz: float
) -> list[dict[str, float]]:
    """The directions of each wave in turn, as findings give them."""
    return [
        {"azimuth_deg": round(place.azimuth_deg, 1), "elevation_deg": round(place.elevation_deg, 1)}
        for wave in waves
        for place in directions(wave, geometry, frequency_hz)
    ]


def with_mirror_image(wave: Wave) -> list[Wave]:
    """Both waves that magnitudes allow. The one that curves as an antenna's does comes first."""
    return sorted([wave, wave.mirrored()], key=lambda each: sum(each[2:]))


def _place(right: float, up: float) -> Place:
    ahead = math.sqrt(max(1 - right**2 - up**2, 0))
    return Place(
        azimuth_deg=math.degrees(math.atan2(right, ahead)),
        elevation_deg=math.degrees(math.atan2(up, math.hypot(right, ahead))),
    )
