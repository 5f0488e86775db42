"""Codebooks: a steered pattern for each direction in a range of angles."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, ValidationError, WrapValidator, model_validator

from risctl import limits
from risctl.errors import InputError
from risctl.oracle import Floats
from risctl.patterns import Pattern
from risctl.physics.steering import Illumination, Steerable, best_offset, quantized
from risctl.places import Distance, Place
from risctl.settings import Settings, field_error, parse, printable

_Angle = Annotated[float, Field(ge=-90, le=90)]
_DIGITS = 9  # so that steps of 0.1 give 0.3, not 0.30000000000000004


class AngleRange(Settings):
    """Angles from `start` to `stop`, both included, in degrees."""

    start: _Angle
    stop: _Angle
    step: float = Field(ge=0.001, le=180)

    def values(self) -> Floats:
        span = self.stop - self.start
        count = math.floor(round(abs(span) / self.step, _DIGITS)) + 1
        return np.round(self.start + math.copysign(self.step, span) * np.arange(count), _DIGITS)


def parse_angles(text: str) -> dict[str, float] | list[float]:
    """Read "START:STOP:STEP", or angles with commas between them."""
    try:
        if ":" in text:
            return dict(zip(AngleRange.model_fields, map(float, text.split(":")), strict=True))
        return [float(angle) for angle in text.split(",")]
    except ValueError:
        raise InputError(
            f"cannot read '{printable(text)}' as angles; write 20, -10,0,10 or START:STOP:STEP"
        ) from None


def _angles(value: Any, handler: Any) -> Any:
    if isinstance(value, str):
        value = parse_angles(value)
    if isinstance(value, dict):
        return parse(AngleRange, value)
    try:
        return handler(value)
    except ValidationError:
        raise InputError(
            'use an angle from -90 to 90, a list of them, or {"start": -60, "stop": 60, "step": 5}'
        ) from None


Angles = Annotated[
    _Angle | Annotated[list[_Angle], Field(min_length=1)] | AngleRange, WrapValidator(_angles)
]


def angle_values(angles: Angles) -> Floats:
    return angles.values() if isinstance(angles, AngleRange) else np.array(angles, float, ndmin=1)


class Codebook(Illumination):
    """A beam to every azimuth at the first elevation, then at the second, and so on."""

    azimuth_deg: Angles = AngleRange(start=-60, stop=60, step=5)
    elevation_deg: Angles = 0
    distance_m: Distance | None = None
    """Focus every beam at this distance. Far away if left out."""
    phases: int = Field(1, ge=1, le=360)
    """Patterns for each direction, at even steps from the best phase offset. 2 adds the inverse."""

    @model_validator(mode="after")
    def _measurable(self) -> Self:
        if len(self) > limits.READINGS:
            raise field_error(
                "azimuth_deg",
                f"the codebook has {len(self)} patterns and the limit is {limits.READINGS}; "
                "use wider steps or fewer phases",
            )
        return self

    def __len__(self) -> int:
        return math.prod(map(len, self._axes())) * self.phases

    def _axes(self) -> tuple[Floats, Floats]:
        return angle_values(self.azimuth_deg), angle_values(self.elevation_deg)

    def entries(
        self, surface: Steerable, start: int = 0
    ) -> Iterator[tuple[Pattern, dict[str, float]]]:
        """Each pattern from number `start` on, with its angles, made only when it is asked for.

        A surface that cannot be steered is refused at once.
        """
        aperture, (azimuths, elevations) = self.aperture(surface), self._axes()

        def entry(index: int) -> tuple[Pattern, dict[str, float]]:
            direction, phase = divmod(index, self.phases)
            row, column = divmod(direction, len(azimuths))
            tags = {"azimuth_deg": azimuths.item(column), "elevation_deg": elevations.item(row)}
            paths = aperture.paths(Place(**tags, distance_m=self.distance_m))
            phase_deg = 360 * phase / self.phases
            pattern = quantized(paths, best_offset(paths) + math.radians(phase_deg))
            return pattern, tags | ({"phase_deg": phase_deg} if self.phases > 1 else {})

        return map(entry, range(start, len(self)))
