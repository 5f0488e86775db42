"""The frequency keys that VNAs, Touchstone files and broadband simulators share."""

from typing import Self

import numpy as np
import numpy.typing as npt
from pydantic import Field, model_validator

from risctl import limits
from risctl.settings import Hertz, Settings, field_error


class Sweep(Settings):
    """One frequency, or a linear band."""

    frequency_hz: Hertz | None = None
    start_hz: Hertz | None = None
    stop_hz: Hertz | None = None
    points: int | None = Field(None, ge=2, le=limits.POINTS)

    @model_validator(mode="after")
    def _one_frequency_or_a_whole_band(self) -> Self:
        band = {"start_hz": self.start_hz, "stop_hz": self.stop_hz, "points": self.points}
        missing = [key for key, value in band.items() if value is None]
        if self.frequency_hz is not None and len(missing) < len(band):
            raise field_error("frequency_hz", "give either this or start_hz, stop_hz and points")
        if 0 < len(missing) < len(band):
            raise field_error(missing[0], "a band needs start_hz, stop_hz and points; add it")
        if self.start_hz and self.stop_hz and self.stop_hz <= self.start_hz:
            raise field_error("stop_hz", "must be above start_hz")
        return self

    def frequencies(self) -> npt.NDArray[np.float64] | None:
        """The frequencies asked for, or None if no key was given."""
        if self.start_hz and self.stop_hz and self.points:
            return np.linspace(self.start_hz, self.stop_hz, self.points)
        return None if self.frequency_hz is None else np.array([self.frequency_hz])
