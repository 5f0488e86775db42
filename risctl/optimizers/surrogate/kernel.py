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

#: One row per pattern or element, and one column per output: a frequency, a link, or a principal
#: component of them. Complex, or real on a bench that reads magnitudes.
Values = npt.NDArray[Any]

# The places in `Kernel.variances`. SLOPES is the variance of slopes that no summary explains, and
# SUMMARY the factor on a summary's own variances.
SLOPES, SUMMARY, PAIRS, TRIPLES, HIGHER, PATH_DRIFT, SLOPE_DRIFT, NOISE = range(8)


def times(matrix: Values, values: Values) -> Values:
    """matrix @ values, without promoting a large real matrix to complex."""
    if matrix.dtype.kind == "c":
        return np.asarray(matrix @ values)
    return np.asarray((matrix @ np.ascontiguousarray(values).view(float)).view(values.dtype))


@dataclass(frozen=True, eq=False)
class Summary:
    """Older readings, reduced to the slope of each element at one point and its variance."""

    centre: Floats
    slopes: Values
    variances: Floats


@dataclass(frozen=True, eq=False)
class Kernel:
    """The covariance of each real output, as a weighted sum of parts.

    `shares` sum to 1 and tell strong elements from weak ones. They scale the bounces too, as a
    slope is a_i b_i and a pair's term a_i S_ij b_j. `summary_variances` are those of a
    summary of older readings, or 0.
    """

    variances: Floats
    shares: Floats
    summary_variances: Floats

    @cached_property
    def slope_variances(self) -> Floats:
        return np.asarray(
            self.variances[SLOPES] * self.shares + self.variances[SUMMARY] * self.summary_variances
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
        summarized = (
            _gram(offsets, self.summary_variances)
            if self.summary_variances.any()
            else np.zeros_like(overlap)
        )
        pairs = overlap * overlap
        triples = pairs * overlap
        # A random walk back from the present, so that predictions need no term for it.
        walk = np.minimum.outer(ages, ages)
        return [overlap, summarized, pairs, triples, triples * pairs, walk, walk * overlap]


def _gram(offsets: Floats, weights: Floats) -> Floats:
    scaled = offsets * np.sqrt(weights)
    return np.asarray(scaled @ scaled.T)
