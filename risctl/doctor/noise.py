"""The noise of a reading, and whether a change stands out from it."""

from dataclasses import dataclass

import numpy as np

from risctl.oracle import Reading, decibels, mean_gain

FALSE_ALARM = 1e-3
_ROUNDING = 1e-12  # relative power; some analyzers give six significant digits


def scatter(*series: Reading) -> float:
    """The variance of a value, from successive differences, which slow drift barely affects."""
    return mean_gain(np.concatenate([np.diff(readings, axis=0) for readings in series])) / 2


def freedom(*series: Reading) -> float:
    """The degrees of freedom of `scatter`. Neighbouring differences share a reading."""
    return 2 / 3 * sum(len(readings) - 1 for readings in series)


@dataclass(frozen=True)
class Noise:
    variance: float
    freedom: float
    #: The power below which a change may be mere rounding.
    resolution: float

    @classmethod
    def of(cls, *repeats: Reading) -> "Noise":
        resolution = max(_ROUNDING * mean_gain(repeats[0]), 1e-60)
        return cls(scatter(*repeats), freedom(*repeats), resolution)

    def limit(self, weight: float = 1, freedom: float = 1) -> float:
        """The power that noise of `weight` times this variance hardly ever exceeds (an F-test).

        A reading counts as one real number: noise may be all in the phase, and common to a band.
        """
        from scipy.special import fdtri

        factor = float(fdtri(freedom, self.freedom, 1 - FALSE_ALARM))
        return max(factor * weight * self.variance, self.resolution)

    def exceeded_by_db(self, value: float) -> float | None:
        """A power over this variance; None if either is zero."""
        return decibels(value / self.variance) if value and self.variance > 1e-60 else None
