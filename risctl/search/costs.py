"""Objectives as an optimizer sees them: functions from a reading to the cost to minimize."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from risctl.errors import InputError
from risctl.oracle import Floats, Reading, decibels, power
from risctl.physics.links import Indices

Aggregate = Literal["mean", "worst", "worst_link"]


class Objective(ABC):
    """A cost, bound to one oracle's frequencies and links."""

    @abstractmethod
    def costs(self, readings: Reading) -> Floats:
        """The cost of each reading. The last axis holds a reading's values."""

    def cost(self, reading: Reading) -> float:
        return float(self.costs(reading))

    def level_db(self, readings: Reading) -> float:
        """The gain, contrast or SNR that a built-in objective pursues, averaged over readings."""
        return decibels(abs(float(np.mean(self.costs(readings)))))

    def figures(self, readings: Reading) -> dict[str, float]:
        """What a result should state beside the level, given readings of the winner."""
        return {}

    def warnings(self, readings: Reading) -> list[str]:
        """Signs in readings of the winner that the objective is not what the user meant."""
        return []

    def thinned(self, points: int, most: int) -> tuple[list[int], "Objective"]:
        """About `most` of a reading's `points` values at most, and this objective on those."""
        return list(range(points)), self


@dataclass(frozen=True, eq=False)
class Selection:
    """Some of a reading's values: the same frequencies of `links` links, link after link."""

    index: slice | Indices
    links: int = 1

    def of(self, readings: Reading) -> Reading:
        return readings[..., self.index]

    def spread(self, points: int, most: int) -> list[int]:
        """About `most` of these values, evenly over the band and alike for every link."""
        inside = np.arange(points)[self.index].reshape(self.links, -1)
        count = min(inside.shape[1], max(most // self.links, 1))
        chosen = np.linspace(0, inside.shape[1] - 1, count).round().astype(int)
        if count == 1:
            chosen[0] = inside.shape[1] // 2
        return [int(value) for value in inside[:, chosen].ravel()]


@dataclass(frozen=True)
class GainCost(Objective):
    """`sign` is -1 to raise the gain over `band`, and +1 to lower it."""

    sign: int
    band: Selection
    aggregate: Aggregate = "mean"

    def costs(self, readings: Reading) -> Floats:
        signed = self.sign * power(self.band.of(readings))
        if self.aggregate == "mean":
            return np.asarray(signed.mean(axis=-1))
        if self.aggregate == "worst_link":
            points = signed.shape[-1] // self.band.links
            signed = signed.reshape(*signed.shape[:-1], self.band.links, points).mean(axis=-1)
        return np.asarray(signed.max(axis=-1))

    def cost(self, reading: Reading) -> float:
        if len(reading) > 1:
            return super().cost(reading)
        s21: complex = reading.item()  # numpy's overhead would exceed a whole Woodbury trial
        return self.sign * (s21.real * s21.real + s21.imag * s21.imag)

    def thinned(self, points: int, most: int) -> tuple[list[int], Objective]:
        whole = Selection(slice(None), self.band.links)
        return self.band.spread(points, most), replace(self, band=whole)


@dataclass(frozen=True)
class ContrastCost(Objective):
    """Minus the ratio of the mean gains over two bands."""

    pass_band: Selection
    stop_band: Selection

    def level_db(self, readings: Reading) -> float:
        """The ratio of the mean gains. A mean of ratios would follow the deepest noisy null."""
        rows = readings.reshape(-1, readings.shape[-1])
        return super().level_db(np.sqrt(power(rows).mean(axis=0)).astype(complex))

    def costs(self, readings: Reading) -> Floats:
        wanted = power(self.pass_band.of(readings)).mean(axis=-1)
        unwanted = power(self.stop_band.of(readings)).mean(axis=-1)
        # The floor follows the signal, so that a perfect null is finite at any scale.
        return np.asarray(-wanted / np.maximum(unwanted, 1e-30 * wanted + 1e-300))

    def thinned(self, points: int, most: int) -> tuple[list[int], Objective]:
        wanted, unwanted = (
            b.spread(points, -(-most // 2)) for b in (self.pass_band, self.stop_band)
        )
        return wanted + unwanted, ContrastCost(
            Selection(slice(len(wanted)), self.pass_band.links),
            Selection(slice(len(wanted), None), self.stop_band.links),
        )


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
