"""What a receiver adds to a simulated reading: drift, and then noise."""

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
