"""What a receiver does to a simulated reading: drift, then noise, scatter and rounding."""

import math
from dataclasses import dataclass

import numpy as np

from risctl.oracle import Reading

_DRIFT_READINGS = 1000
_SKIPPED_AT_ONCE = 2**16


@dataclass(frozen=True)
class Drift:
    """The turn of phase and the change of level after 1000 readings."""

    degrees: float
    decibels: float

    def __bool__(self) -> bool:
        return bool(self.degrees or self.decibels)

    def factors(self, first: int, count: int) -> Reading:
        """The factor on each of `count` readings, from reading number `first` on."""
        age = (first + np.arange(count)) / _DRIFT_READINGS
        level = 10 ** (self.decibels * np.sin(age * np.pi / 2) / 20)
        return np.asarray(level * np.exp(1j * math.radians(self.degrees) * age))


class NoiseStream:
    """A seeded stream of complex Gaussian values, each part with a variance of 1."""

    def __init__(self, *seed: int) -> None:
        self._bits = np.random.PCG64(seed)
        self._rng = np.random.Generator(self._bits)

    def draw(self, count: int) -> Reading:
        return self._rng.standard_normal(2 * count).view(complex)

    def skip(self, count: int) -> None:
        for done in range(0, count, _SKIPPED_AT_ONCE):
            self.draw(min(_SKIPPED_AT_ONCE, count - done))


class SeekableNoise(NoiseStream):
    """Skips in constant time, as the Box-Muller transform takes exactly two draws for a value."""

    def draw(self, count: int) -> Reading:
        radial, angular = self._rng.random((count, 2)).T
        return np.asarray(np.sqrt(-2 * np.log1p(-radial)) * np.exp(2j * np.pi * angular))

    def skip(self, count: int) -> None:
        self._bits.advance(2 * count)


def scattered(readings: Reading, scatter_db: float, stream: NoiseStream) -> Reading:
    """Each row times a random gain of its own, which is Gaussian in dB."""
    gains_db = scatter_db * stream.draw(len(readings)).real
    return np.asarray(readings * 10 ** (gains_db[:, None] / 20))


def rounded(readings: Reading, step_db: float) -> Reading:
    """Each value at the nearest level that is a multiple of `step_db`, with its phase kept."""
    with np.errstate(divide="ignore"):  # a zero is at minus infinity, and stays there
        levels_db = 20 * np.log10(np.abs(readings))
    levels_db = step_db * np.round(levels_db / step_db)
    return np.asarray(10 ** (levels_db / 20) * np.exp(1j * np.angle(readings)))
