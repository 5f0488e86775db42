"""Where the surface and the antennas are in a scene. Positions are in metres, and z is up."""

import math
from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, Field, field_validator

from risctl.errors import InputError
from risctl.oracle import Floats
from risctl.places import Place
from risctl.settings import Settings

#: Sionna works in single precision, which this far out is good to half a millimetre.
FARTHEST_M = 5000
_UP, _NORTH = np.array([0.0, 0, 1]), np.array([0.0, 1, 0])
_DIPOLE_GAIN = 1.641
_SIDE_LOBES = 10 ** (-15 / 10)  # relative to an isotropic antenna
_TINY = 1e-12


def _three(value: object) -> object:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple) and len(value) == 3:
        return value
    raise InputError("give three numbers, [x, y, z]")


Coordinate = Annotated[float, Field(ge=-FARTHEST_M, le=FARTHEST_M)]
Point = Annotated[tuple[Coordinate, Coordinate, Coordinate], BeforeValidator(_three)]


def written(point: Sequence[float] | Floats) -> str:
    """As in a config, to the centimetre."""
    return f"[{', '.join(f'{round(coordinate, 2) + 0:g}' for coordinate in point)}]"


class SurfaceMount(Settings):
    """Where the surface hangs. Its rows are level."""

    position_m: Point
    """Its centre."""
    facing: Point
    """The direction of its normal, of any length."""

    @field_validator("facing")
    @classmethod
    def _some_direction(cls, facing: Point) -> Point:
        if math.hypot(*facing) < _TINY:
            raise InputError("is no direction; give one such as [0, -1, 0]")
        return facing

    def axes(self) -> Floats:
        """The rows are right, up and the normal, seen from the front. If it lies flat, y is up."""
        normal = np.array(self.facing) / math.hypot(*self.facing)
        right = np.cross(_UP if math.hypot(*normal[:2]) > _TINY else _NORTH, normal)
        right /= np.linalg.norm(right)
        return np.array([right, np.cross(normal, right), normal])

    def place_of(self, position_m: Point | Floats) -> Place:
        right, up, ahead = self.axes() @ np.subtract(position_m, self.position_m)
        return Place(
            azimuth_deg=math.degrees(math.atan2(right, ahead)),
            elevation_deg=math.degrees(math.atan2(up, math.hypot(right, ahead))),
            distance_m=math.hypot(right, up, ahead),
        )

    def position_of(self, place: Place, default_distance_m: float) -> Floats:
        offset = (place.distance_m or default_distance_m) * place.direction() @ self.axes()
        return np.asarray(self.position_m + offset)

    def distance_ahead(self, position_m: Point) -> float:
        """From the plane of the surface. Negative behind it."""
        return float(self.axes()[2] @ np.subtract(position_m, self.position_m))


class SceneAntenna(Settings):
    """A vertically polarized antenna."""

    position_m: Point
    gain_dbi: float | None = Field(None, ge=0, le=40)
    """The peak gain of a beam, where 0 is isotropic. If left out, a vertical half-wave dipole."""
    aim_m: Point | None = None
    """The point that the beam is aimed at. By default the surface's centre."""

    def axis(self, position_m: Floats, surface: SurfaceMount) -> Floats:
        """The unit vector around which its pattern is symmetric, when it is at this position."""
        if self.gain_dbi is None:
            return _UP
        aim = np.subtract(self.aim_m or surface.position_m, position_m)
        return np.asarray(aim / max(math.hypot(*aim), _TINY))

    def amplitude(self, cosines: Floats) -> Floats:
        """√G at the angles ψ from its axis that have these cosines.

        The dipole has G = 1.64 cos²(π/2 cos ψ) / sin² ψ. The beam has G = G₀ ((1 + cos ψ) / 2)^q,
        whose mean over all directions is 1 if q = G₀ − 1, and side lobes of −15 dBi.
        """
        cosines = np.clip(cosines, -1, 1)
        if self.gain_dbi is None:
            squared_sines = np.maximum(1 - cosines**2, _TINY)
            return np.asarray(np.cos(np.pi / 2 * cosines) * np.sqrt(_DIPOLE_GAIN / squared_sines))
        peak = 10 ** (self.gain_dbi / 10)
        return np.asarray(
            np.sqrt(np.maximum(peak * ((1 + cosines) / 2) ** (peak - 1), _SIDE_LOBES))
        )
