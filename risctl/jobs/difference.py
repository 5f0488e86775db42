"""Reading each pattern with its inverse, which cancels every path that the surface leaves alone."""

import numpy as np

from risctl.oracle import ChannelOracle, Reading, WrappedOracle
from risctl.patterns import Pattern


class DifferenceOracle(WrappedOracle):
    """Answers (S(pattern) - S(inverse)) / 2: the part of S that changes its sign with the pattern.

    A pair is one reading, so a job stores both halves or neither.
    """

    def __init__(self, inner: ChannelOracle) -> None:
        super().__init__(inner)
        self.batch_size = max(inner.batch_size // 2, 1)

    def measure(self, pattern: Pattern) -> Reading:
        return np.asarray(self.measure_many(pattern[None])[0])

    def measure_many(self, patterns: Pattern) -> Reading:
        # The inverse comes first, so that the surface ends on the pattern that is stored.
        pairs = np.repeat(patterns, 2, axis=0)
        pairs[::2] ^= 1
        readings = self.inner.measure_many(pairs)
        return (readings[1::2] - readings[::2]) / 2

    def restart_noise(self, seed: int, skip: int = 0) -> None:
        self.inner.restart_noise(seed, 2 * skip)
