"""Objectives turn a reading into the cost that every optimizer minimizes."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from risctl.errors import InputError
from risctl.oracle import ONE_LINK, Floats, Reading, decibels, power
from risctl.settings import Hertz, Settings, field_error, parse_named

_SAME_FREQUENCY = 1e-6  # relative


class Objective(ABC):
    """A cost, bound to one oracle's frequencies."""

    @abstractmethod
    def costs(self, readings: Reading) -> Floats:
        """The cost of each reading. The last axis is frequency."""

    def cost(self, reading: Reading) -> float:
        return float(self.costs(reading))

    def level_db(self, readings: Reading) -> float:
        """The gain or contrast that a built-in objective pursues, averaged over the readings."""
        return decibels(abs(float(np.mean(self.costs(readings)))))

    def thinned(self, points: int, most: int) -> tuple[list[int], "Objective"]:
        """The points worth modelling, about `most` at most, and this objective on those alone."""
        return list(range(points)), self


def _spread(band: slice, points: int, most: int) -> list[int]:
    inside = range(points)[band]
    chosen = np.linspace(inside[0], inside[-1], min(len(inside), most))
    return [round(point) for point in chosen]


@dataclass(frozen=True)
class GainCost(Objective):
    """`sign` is -1 to raise the gain over `band`, and +1 to lower it."""

    sign: int
    band: slice
    worst: bool = False

    def costs(self, readings: Reading) -> Floats:
        signed = self.sign * power(readings[..., self.band])
        return np.asarray(signed.max(axis=-1) if self.worst else signed.mean(axis=-1))

    def cost(self, reading: Reading) -> float:
        if len(reading) > 1:
            return super().cost(reading)
        s21: complex = reading.item()  # numpy's overhead would exceed a whole Woodbury trial
        return self.sign * (s21.real * s21.real + s21.imag * s21.imag)

    def thinned(self, points: int, most: int) -> tuple[list[int], Objective]:
        return _spread(self.band, points, most), replace(self, band=slice(None))


@dataclass(frozen=True)
class ContrastCost(Objective):
    """Minus the ratio of the mean gains over two bands."""

    pass_band: slice
    stop_band: slice

    def costs(self, readings: Reading) -> Floats:
        wanted = power(readings[..., self.pass_band]).mean(axis=-1)
        unwanted = power(readings[..., self.stop_band]).mean(axis=-1)
        # The floor follows the signal, so that a perfect null is finite at any scale.
        return np.asarray(-wanted / np.maximum(unwanted, 1e-30 * wanted + 1e-300))

    def thinned(self, points: int, most: int) -> tuple[list[int], Objective]:
        wanted, unwanted = (_spread(b, points, most // 2) for b in (self.pass_band, self.stop_band))
        return wanted + unwanted, ContrastCost(slice(len(wanted)), slice(len(wanted), None))


@dataclass(frozen=True)
class FunctionCost(Objective):
    """A user's own function of one reading."""

    function: Callable[[Reading], float]

    def costs(self, readings: Reading) -> Floats:
        rows = readings.reshape(-1, readings.shape[-1])
        values = np.array([self.function(row) for row in rows])
        if values.size != len(rows) or values.dtype.kind not in "fiu" or np.isnan(values).any():
            raise InputError("objective: the function must return one real number, the cost")
        return values.astype(float).reshape(readings.shape[:-1])


class Band(Settings):
    """Part of the measured frequencies. With no key, all of them."""

    frequency_hz: Hertz | None = None
    """One measured frequency."""
    start_hz: Hertz | None = None
    """The lower edge of the band."""
    stop_hz: Hertz | None = None
    """The upper edge of the band."""

    @model_validator(mode="after")
    def _frequency_or_edges(self) -> Self:
        if self.frequency_hz and (self.start_hz or self.stop_hz):
            raise field_error("frequency_hz", "give either this or start_hz and stop_hz")
        if self.start_hz and self.stop_hz and self.stop_hz < self.start_hz:
            raise field_error("stop_hz", "must not be below start_hz; swap them")
        return self

    def select(self, frequencies_hz: Sequence[float]) -> slice:
        low, high = self.frequency_hz or self.start_hz, self.frequency_hz or self.stop_hz
        if low is None and high is None:
            return slice(None)
        if not len(frequencies_hz):
            raise InputError("this oracle has no frequency axis; leave the frequency keys out")
        axis = np.asarray(frequencies_hz)
        above = axis >= (low or 0) * (1 - _SAME_FREQUENCY)
        inside = np.flatnonzero(above & (axis <= (high or np.inf) * (1 + _SAME_FREQUENCY)))
        if not len(inside):
            nearest = axis[np.abs(axis - (low or high or 0)).argmin()]
            raise InputError(
                f"the oracle measures no frequency there; it covers {axis[0]:.10g} to "
                f"{axis[-1]:.10g} Hz, and the nearest point is {nearest:.10g} Hz"
            )
        return slice(int(inside[0]), int(inside[-1]) + 1)


class MaxGain(Band):
    """Raise |S21|² at a frequency or over a band."""

    name: Literal["max_gain"] = "max_gain"
    aggregate: Literal["mean", "worst"] = "mean"
    """Judge a band by its mean gain, or by its weakest point."""

    def bind(self, frequencies_hz: Sequence[float], links: Sequence[str] = ONE_LINK) -> Objective:
        return GainCost(-1, self.select(frequencies_hz), self.aggregate == "worst")


class MinGain(Band):
    """Null |S21|² at a frequency or over a band."""

    name: Literal["min_gain"] = "min_gain"
    aggregate: Literal["mean", "worst"] = "mean"
    """Judge a band by its mean gain, or by its strongest point."""

    def bind(self, frequencies_hz: Sequence[float], links: Sequence[str] = ONE_LINK) -> Objective:
        return GainCost(+1, self.select(frequencies_hz), self.aggregate == "worst")


class MaxContrast(Settings):
    """Raise the mean gain in one band relative to that in another."""

    name: Literal["max_contrast"] = "max_contrast"
    pass_band: Band
    """Where the signal is wanted."""
    stop_band: Band
    """Where it is not."""

    def bind(self, frequencies_hz: Sequence[float], links: Sequence[str] = ONE_LINK) -> Objective:
        wanted, unwanted = (b.select(frequencies_hz) for b in (self.pass_band, self.stop_band))
        points = range(max(len(frequencies_hz), 1))
        if points[wanted] == points[unwanted]:
            raise InputError("pass_band and stop_band cover the same points; make them differ")
        return ContrastCost(wanted, unwanted)


ObjectiveSettings = MaxGain | MinGain | MaxContrast
OBJECTIVES: dict[str, type[ObjectiveSettings]] = {
    "max_gain": MaxGain,
    "min_gain": MinGain,
    "max_contrast": MaxContrast,
}


def parse_objective(data: object) -> ObjectiveSettings:
    return parse_named(OBJECTIVES, "objective", data)
