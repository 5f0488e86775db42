"""Readings that lie, as interference or a receiver with no phase reference makes them."""

from collections.abc import Callable

import numpy as np

from risctl.oracle import ChannelOracle, Reading, WrappedOracle, power
from risctl.patterns import Pattern, random_patterns

#: From a reading, the amplitude of a typical one and a random phasor to the reading that is given.
Lie = Callable[[Reading, float, complex], Reading]

#: The share of the readings that each fault spoils (0 for exactly one), and what it does to them.
FAULTS: dict[str, tuple[float, Lie]] = {
    "one reading 20 dB high": (0, lambda reading, *_: 10 * reading),
    "1 in 50 is 20 dB high": (0.02, lambda reading, *_: 10 * reading),
    "1 in 50 has a burst added": (0.02, lambda reading, usual, turn: reading + 10 * usual * turn),
    "1 in 50 is 20 dB low": (0.02, lambda reading, *_: reading / 10),
    "a random phase on each": (1, lambda reading, _, turn: reading * turn),
}


class LyingOracle(WrappedOracle):
    """A lone bad reading is one of the first `readings`."""

    def __init__(self, oracle: ChannelOracle, fault: str, readings: int) -> None:
        super().__init__(oracle)
        self.models = oracle.models
        (self._share, self._lie), self._readings = FAULTS[fault], readings
        patterns = random_patterns(np.random.default_rng(0), 64, oracle.elements)
        self._usual = float(np.sqrt(power(oracle.measure_many(patterns)).mean()))
        self.restart_noise(0)

    def restart_noise(self, seed: int, skip: int = 0) -> None:
        self.inner.restart_noise(seed, skip)
        self._rng = np.random.default_rng([seed, 2])
        self._until_the_one = self._rng.integers(self._readings) + 1

    def measure(self, pattern: Pattern) -> Reading:
        reading, (chance, turns) = self.inner.measure(pattern), self._rng.random(2)
        self._until_the_one -= 1
        spoilt = chance < self._share if self._share else not self._until_the_one
        return self._lie(reading, self._usual, np.exp(2j * np.pi * turns)) if spoilt else reading

    def measure_many(self, patterns: Pattern) -> Reading:
        return np.array([self.measure(pattern) for pattern in patterns])
