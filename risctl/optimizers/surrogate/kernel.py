"""What is believed about a channel before a set of readings: the Gaussian process's prior.

With states x = ±1 and offsets u = x - centre, S21 is a constant, plus a slope times each u, plus
terms in two or more of them, which stand for waves that bounce between elements.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import numpy.typing as npt

from risctl.oracle import Floats

#: One row per pattern or element, and one column per frequency or spectral component.
#: Complex, or real on a bench that reads magnitudes.
Values = npt.NDArray[Any]

# The places in `Kernel.variances`.
FRESH, CARRIED, PAIRS, TRIPLES, HIGHER, PATH_DRIFT, SLOPE_DRIFT, NOISE = range(8)


def times(matrix: Floats, values: Values) -> Values:
    """matrix @ values, without promoting the large real matrix to complex."""
    return np.asarray((matrix @ np.ascontiguousarray(values).view(float)).view(values.dtype))


@dataclass(frozen=True, eq=False)
class Summary:
    """Older readings, reduced to the slope of each element at one point and its variance."""

    centre: Floats
    slopes: Values
    doubts: Floats


@dataclass(frozen=True, eq=False)
class Kernel:
    """The covariance of each real output, as a weighted sum of parts.

    `shares` sum to 1 and tell strong elements from weak ones. They scale the bounces too, as a
    slope is a_i b_i and a pair's term a_i S_ij b_j. `doubts` are a summary's.
    """

    variances: Floats
    shares: Floats
    doubts: Floats

    @cached_property
    def slope_variances(self) -> Floats:
        return np.asarray(
            self.variances[FRESH] * self.shares + self.variances[CARRIED] * self.doubts
        )

    def bounces(self, overlap: Floats) -> Floats:
        """The covariance of the bounce terms, where overlap = sum(shares u u')."""
        pairs, triples, higher = self.variances[PAIRS : HIGHER + 1]
        square = overlap * overlap
        total = square * higher
        total += triples
        total *= overlap
        total += pairs
        total *= square
        return np.asarray(total)

    def bounce_derivatives(self, overlap: Floats) -> tuple[Floats, Floats]:
        pairs, triples, higher = self.variances[PAIRS : HIGHER + 1]
        square = overlap * overlap
        first = overlap * (2 * pairs + overlap * (3 * triples + 5 * higher * square))
        return first, 2 * pairs + overlap * (6 * triples + 20 * higher * square)

    def between(self, left: Floats, right: Floats) -> Floats:
        """The covariance of the present channel at two sets of offsets, less the constant."""
        covariance = self.bounces((left * self.shares) @ right.T)
        covariance += (left * self.slope_variances) @ right.T
        return covariance

    def parts(self, offsets: Floats, ages: Floats) -> list[Floats]:
        """The covariances that `variances` weigh, all but the noise, among past readings."""
        overlap = _gram(offsets, self.shares)
        carried = _gram(offsets, self.doubts) if self.doubts.any() else np.zeros_like(overlap)
        pairs = overlap * overlap
        triples = pairs * overlap
        # A random walk back from the present, so that predictions need no term for it.
        walk = np.minimum.outer(ages, ages)
        return [overlap, carried, pairs, triples, triples * pairs, walk, walk * overlap]


def _gram(offsets: Floats, weights: Floats) -> Floats:
    scaled = offsets * np.sqrt(weights)
    return np.asarray(scaled @ scaled.T)
