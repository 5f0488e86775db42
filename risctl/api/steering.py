"""Routes that compute from an oracle's geometry. They take no reading and move nothing."""

import numpy as np
from fastapi import APIRouter

from risctl.api.common import Running
from risctl.api.oracles import checked_pattern
from risctl.jobs.requests import AnyPattern
from risctl.patterns import to_bits
from risctl.physics.codebook import AngleRange, Angles, angle_values
from risctl.physics.steering import Beam, Illumination
from risctl.settings import Document, field_error

router = APIRouter(prefix="/v1/oracles/{name}", tags=["steering"])

_HALF_SPACE = AngleRange(start=-90, stop=90, step=2)
_FLOOR_DB = -60
_MOST_DIRECTIONS = 2**17
_MOST_TERMS = 2**24  # about a second


class SteeredPattern(Document):
    pattern: str


class FarFieldRequest(Illumination):
    pattern: AnyPattern = None
    azimuth_deg: Angles = _HALF_SPACE
    elevation_deg: Angles = _HALF_SPACE


class Lobe(Document):
    azimuth_deg: float
    elevation_deg: float
    gain_db: float


class FarField(Document):
    azimuth_deg: list[float]
    elevation_deg: list[float]
    gain_db: list[list[float]]
    """A row for each elevation, down to -60. At 0 dB all elements are in phase along the normal."""
    peak: Lobe
    """The strongest of these directions, which may be the mirror lobe."""


@router.post("/steer")
def steer(service: Running, name: str, body: Beam) -> SteeredPattern:
    """The pattern that sends the most power to `rx`. The surface stays as it is."""
    return SteeredPattern(pattern=to_bits(body.pattern(service.oracles.describe(name))))


@router.post("/far-field")
def far_field(service: Running, name: str, body: FarFieldRequest) -> FarField:
    """The predicted gain in each direction, of the pattern given or of the one in place."""
    oracle = service.oracles.describe(name)
    aperture = body.aperture(oracle)
    given = oracle.pattern if body.pattern is None else body.pattern
    if given is None:
        raise field_error("pattern", "the one in place is not known; give one")
    azimuths, elevations = angle_values(body.azimuth_deg), angle_values(body.elevation_deg)
    terms = len(elevations) * (len(azimuths) + oracle.rows) * oracle.columns
    if len(azimuths) * len(elevations) > _MOST_DIRECTIONS or terms > _MOST_TERMS:
        raise field_error(
            "azimuth_deg",
            f"{len(azimuths)} × {len(elevations)} directions are too many; use wider steps",
        )
    gains = aperture.far_field(checked_pattern(oracle, given), azimuths, elevations)
    row, column = np.unravel_index(gains.argmax(), gains.shape)
    gains = np.maximum(gains, _FLOOR_DB).round(2)
    return FarField(
        azimuth_deg=azimuths.tolist(),
        elevation_deg=elevations.tolist(),
        gain_db=gains.tolist(),
        peak=Lobe(azimuth_deg=azimuths[column], elevation_deg=elevations[row], gain_db=gains.max()),
    )
