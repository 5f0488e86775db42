"""The variance of a reading: a floor, a share of its level, and a rounding step.

    E|y - m|² = floor + (share + rounding) L

The floor is thermal noise. The share is a gain that varies from one reading to the next, as under
fading. Rounding to steps of s dB is such a gain too, with the variance (s ln 10 / 20)² / 12 of a
uniform error (Bennett, "Spectra of quantized signals", 1948).
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from risctl.oracle import DB_PER_NEPER, Floats, Values, power

#: How often a test may name a fault in sound readings. A choice.
FALSE_ALARM = 1e-3
_USUAL_STEPS_DB = (3.0, 2.0, 1.0, 0.5, 0.25, 0.1)  # what modems and meters report
_WIDEST_STEP_DB = 6.0  # a guess: a wider gap between all levels is the channel's own
_PRECISION = 1e-12  # of the level: some analyzers give six significant digits


@dataclass(frozen=True)
class NoiseModel:
    floor: float = 0.0
    share: float = 0.0
    step_db: float = 0.0
    #: The number of independent errors that the estimate rests on.
    freedom: float = math.inf

    @property
    def rounding(self) -> float:
        """The share of the level that rounding adds."""
        return (self.step_db / DB_PER_NEPER) ** 2 / 12 + _PRECISION

    def variance(self, level: Floats | float) -> Floats:
        return np.asarray(self.floor + (self.share + self.rounding) * level)

    def limit(self, level: float, weight: float = 1, freedom: float = 1) -> float:
        """The power that noise of `weight` times the variance hardly ever exceeds: an F test.

        `freedom` counts the independent errors in that power. A reading counts as one, because its
        noise may be all in the phase, and common to a band.
        """
        return f_quantile(freedom, self.freedom, FALSE_ALARM) * weight * float(self.variance(level))

    @classmethod
    def fit(cls, squares: Floats, levels: Floats, step_db: float = 0) -> Self:
        """The likeliest floor and share, given independent squared errors at these levels.

        Each update multiplies a parameter by the root of the ratio of the two terms in its
        gradient, which cannot lower the likelihood (Févotte and Idier, "Algorithms for nonnegative
        matrix factorization with the beta-divergence", 2011). Errors at a single level cannot tell
        the two apart, and leave half to each.
        """
        rounding = cls(step_db=step_db).rounding
        floor = squares.mean() / 2
        share = floor / max(levels.mean(), 1e-300)
        for _ in range(30 if floor else 0):
            precision = 1 / (floor + (share + rounding) * levels)
            relative = levels * precision
            floor *= math.sqrt((squares * precision) @ precision / precision.sum())
            share *= math.sqrt((squares * precision) @ relative / max(relative.sum(), 1e-300))
        return cls(float(floor), float(share), step_db, len(squares))

    @classmethod
    def of_pairs(cls, earlier: Values, later: Values, step_db: float = 0) -> Self:
        """From two readings each of some patterns, with a row for each pair."""
        squares = power(later - earlier).mean(axis=1) / 2
        levels = (power(later) + power(earlier)).mean(axis=1) / 2
        return cls.fit(squares, levels, step_db)

    @classmethod
    def of_repeats(cls, *series: Values, step_db: float = 0) -> Self:
        """From series of readings of one pattern each. Slow drift barely affects it.

        Successive differences share a reading, so three of them are worth two independent ones
        (von Neumann and others, "The mean square successive difference", 1941).
        """
        found = cls.of_pairs(*successive(*series), step_db)
        return cls(found.floor, found.share, step_db, max(2 / 3 * found.freedom, 1))


def successive(*series: Values) -> tuple[Values, Values]:
    """Each reading but the last of its series, and the reading after it."""
    earlier = np.concatenate([readings[:-1] for readings in series])
    later = np.concatenate([readings[1:] for readings in series])
    return earlier, later


def rounding_step_db(readings: Values) -> float:
    """The step to which the levels of these readings are rounded, or 0 if they show none."""
    magnitudes = np.abs(readings[readings != 0])
    levels_db = np.unique(np.round(20 * np.log10(magnitudes), 5))
    gaps = np.diff(levels_db)
    gaps = gaps[gaps > 1e-3]
    if not len(gaps):
        return 0.0
    # Any one gap is a multiple of itself, so an unusual step must show in several.
    unusual = [float(gaps.min())] if len(gaps) > 2 and gaps.min() <= _WIDEST_STEP_DB else []
    for step in sorted([*unusual, *_USUAL_STEPS_DB], reverse=True):
        if np.allclose(gaps, step * np.maximum(np.round(gaps / step), 1), rtol=0, atol=3e-4):
            return round(step, 4)
    return 0.0


def f_quantile(numerator: float, denominator: float, tail: float) -> float:
    """What a ratio of two variances with these degrees of freedom exceeds with this probability."""
    from scipy.special import fdtri  # here, so that start-up does not pay for it

    return float(fdtri(numerator, min(denominator, 1e6), 1 - tail))
