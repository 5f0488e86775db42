"""The Gaussian process's prior: how alike the readings of two patterns are.

Let s_i be switch i's share of the slopes' power. Two patterns have the overlap

    ρ = Σ_i s_i u_i u'_i

and a polynomial kernel in it (GPML 4.2.2):

    k(x, x') = Σ_i (v_slopes s_i + v_summary r_i) u_i u'_i + v_pairs ρ² + v_triples ρ³ + v_higher ρ⁵

The power ρ^m is the covariance of products of m signs with independent coefficients, which stand
for waves that meet m elements. r_i is the variance of a slope in the summary of older readings.
The direct path and the slopes also follow random walks in time, counted back from the present so
that predictions need no term for them.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from risctl.optimizers.surrogate.priors import (
    BOUNCES,
    FLOOR,
    PATH_DRIFT,
    SHARE,
    SLOPE_DRIFT,
    SLOPES,
    SUMMARY,
)
from risctl.oracle import Floats, Values


def times(matrix: Values, values: Values) -> Values:
    """matrix @ values, without promoting a large real matrix to complex."""
    if matrix.dtype.kind == "c":
        return np.asarray(matrix @ values)
    return np.asarray((matrix @ np.ascontiguousarray(values).view(float)).view(values.dtype))


@dataclass(frozen=True, eq=False)
class Summary:
    """Older readings, reduced to the slope of each switch at one point and its variance."""

    centre: Floats
    slopes: Values
    variances: Floats


@dataclass(frozen=True, eq=False)
class Kernel:
    #: v, in the order of `priors`.
    variances: Floats
    #: s. They scale the bounces too, as a strong element is strong in every product that it is in.
    shares: Floats
    #: r, or zeros.
    summary_variances: Floats
    #: The share of the level that rounding adds to the noise.
    rounding: float = 0.0

    @cached_property
    def slope_variances(self) -> Floats:
        return np.asarray(
            self.variances[SLOPES] * self.shares + self.variances[SUMMARY] * self.summary_variances
        )

    @cached_property
    def summarized(self) -> bool:
        return bool(self.summary_variances.any())

    def noise(self, levels: Floats) -> Floats:
        """The variance of `risctl.noise.NoiseModel`, in one real number."""
        return np.asarray(self.variances[FLOOR] + (self.variances[SHARE] + self.rounding) * levels)

    def bounces(self, overlap: Floats) -> Floats:
        """The terms of k in ρ², ρ³ and ρ⁵, by Horner's rule."""
        pairs, triples, higher = self.variances[BOUNCES]
        square = overlap * overlap
        total = square * higher
        total += triples
        total *= overlap
        total += pairs
        total *= square
        return np.asarray(total)

    def bounce_derivatives(self, overlap: Floats) -> tuple[Floats, Floats]:
        """Their first and second derivative by ρ."""
        pairs, triples, higher = self.variances[BOUNCES]
        square = overlap * overlap
        first = overlap * (2 * pairs + overlap * (3 * triples + 5 * higher * square))
        second = 2 * pairs + overlap * (6 * triples + 20 * higher * square)
        return first, second

    def overlaps(self, left: Floats, right: Floats) -> tuple[Floats, Floats | None]:
        """ρ between two sets of offsets, and Σ r u u' if there is a summary."""
        overlap = _weighted_products(left, right, self.shares)
        if not self.summarized:
            return overlap, None
        return overlap, _weighted_products(left, right, self.summary_variances)

    def of(self, overlap: Floats, of_summary: Floats | None) -> Floats:
        """k, from `overlaps`."""
        covariance = self.bounces(overlap)
        covariance += self.variances[SLOPES] * overlap
        if of_summary is not None:
            covariance += self.variances[SUMMARY] * of_summary
        return covariance

    def walks(self, overlap: Floats, ages: Floats) -> Floats:
        """What the two random walks add among past readings."""
        covariance = self.variances[SLOPE_DRIFT] * overlap
        covariance += self.variances[PATH_DRIFT]
        covariance *= np.minimum.outer(ages, ages)
        return np.asarray(covariance)

    @staticmethod
    def parts(overlap: Floats, of_summary: Floats | None, ages: Floats) -> Iterator[Floats]:
        """The derivatives of K by each variance up to the noise. Each replaces the one before."""
        yield overlap
        yield np.zeros_like(overlap) if of_summary is None else of_summary
        square = overlap * overlap
        yield square
        part = square * overlap
        yield part
        yield np.multiply(part, square, out=part)
        yield np.minimum.outer(ages, ages, out=part)
        yield np.multiply(part, overlap, out=part)


def _weighted_products(left: Floats, right: Floats, weights: Floats) -> Floats:
    if left is right:  # BLAS then computes only one half
        scaled = left * np.sqrt(weights)
        return np.asarray(scaled @ scaled.T)
    return np.asarray((left * weights) @ right.T)
