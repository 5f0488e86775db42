"""The Gaussian process after a set of readings (GPML, Algorithm 2.1).

    K = L Lᵀ
    α = K⁻¹ (y - prior mean)
    mean at x = prior mean + k(x)ᵀ α
    covariance of x and x' = k(x, x') - (L⁻¹ k(x))ᵀ (L⁻¹ k(x'))

k(x) holds the kernel between x and each past reading. `trend` adds its functions to both.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.linalg.blas import dtrmm
from scipy.linalg.lapack import dlauum, dpotrf, dtrtri

from risctl.optimizers.surrogate.features import Features
from risctl.optimizers.surrogate.kernel import Kernel, Summary, times
from risctl.optimizers.surrogate.priors import BOUNCES, DIRECT
from risctl.optimizers.surrogate.trend import Trend
from risctl.oracle import Floats, Values, power

JITTER = 1e-9  # of the largest variance: keeps K positive definite in double precision


class Posterior:
    """Every output shares K, so a band costs little more than one frequency.

    `ages` run from 0 for the newest reading to about 1. `levels` set each reading's noise.
    """

    def __init__(
        self, kernel: Kernel, signs: Floats, ages: Floats, levels: Floats, centre: Floats
    ) -> None:
        self.kernel = kernel
        self.signs = signs
        self.ages = ages
        self.levels = levels
        self.centre = centre
        self.offsets = signs - centre
        self.overlaps = kernel.overlaps(self.offsets, self.offsets)
        rest = kernel.variances[BOUNCES].sum() + kernel.noise(levels).min()
        self._direct = DIRECT * (rest + kernel.slope_variances.sum())
        covariance = self._covariance_without_noise()
        covariance += self._direct
        self.least_noise = JITTER * covariance.diagonal().max()
        #: The variance of each reading's noise.
        self.noise = np.maximum(kernel.noise(levels), self.least_noise)
        covariance[np.diag_indices_from(covariance)] += self.noise
        factor = dpotrf(covariance.T, lower=True, overwrite_a=True)[0]
        #: L⁻¹
        self.whitener: Floats = dtrtri(factor, lower=True, overwrite_c=True)[0]
        self.trend: Trend | None = None
        self._precision: Values | None = None

    def set_trend(self, features: Sequence[Features]) -> None:
        """`condition` must follow."""
        self.trend = Trend(features, self.signs, self._whiten) if features else None
        self._precision = None

    def condition(self, readings: Values, slopes: Values) -> None:
        """Take in the readings y, and the prior mean μ of the slopes."""
        self.readings = readings
        self.residuals = readings - times(self.offsets, slopes)
        mean = self.residuals.mean(axis=0)
        self.residuals -= mean
        whitened = times(self.whitener, self.residuals)
        if self.trend:
            whitened, self.coefficients = self.trend.regress(whitened)
        #: α
        self.weights = times(self.whitener.T, whitened)
        self._constant = mean + self._direct * self.weights.sum(axis=0)
        self._prior_slopes = slopes
        learned = times(self.offsets.T, self.weights)
        self._slopes = slopes + self.kernel.slope_variances[:, None] * learned

    @property
    def fitted(self) -> Values:
        """The readings less their noise, as far as the model can tell it."""
        return np.asarray(self.readings - self.noise[:, None] * self.weights)

    @property
    def precision(self) -> Values:
        """The inverse of the readings' covariance, trend included, which makes it complex."""
        if self._precision is None:
            lower = dlauum(self.whitener, lower=True)[0]
            precision = lower.T + np.tril(lower, -1)
            if self.trend:
                explained = self._explained
                precision = precision - explained @ explained.conj().T
            self._precision = precision
        return self._precision

    def precision_diagonal(self) -> Floats:
        diagonal = np.einsum("ij,ij->j", self.whitener, self.whitener)
        return np.asarray(diagonal - (power(self._explained).sum(axis=1) if self.trend else 0))

    def covariance_about_level(self) -> Floats:
        """K without the direct path."""
        return np.asarray(self._covariance_without_noise() + np.diag(self.noise))

    def decorrelate(self, columns: Values) -> Values:
        """Columns whose plain inner products are those of `columns` under the precision."""
        whitened = self._whiten(columns)
        return np.concatenate(self.trend.regress(whitened)) if self.trend else whitened

    def around(self, signs: Floats) -> tuple[Values, Values]:
        """The mean at a pattern, and to second order in ρ how each flip would change it."""
        kernel = self.kernel
        offset = signs - self.centre
        overlap = self.offsets @ (kernel.shares * offset)
        here = self._constant + offset @ self._slopes + times(kernel.bounces(overlap), self.weights)
        first, second = kernel.bounce_derivatives(overlap[:, None])
        step = -2 * signs[:, None]
        shift = step * kernel.shares[:, None]
        changes = step * self._slopes + shift * times(self.offsets.T, first * self.weights)
        if kernel.summarized:
            changes += shift**2 / 2 * times(self._squares.T, second * self.weights)
        else:  # u² = 1
            changes += shift**2 / 2 * (second * self.weights).sum(axis=0)
        if self.trend:
            value, more = self.trend.steps(signs, -2 * signs, self.coefficients)
            return here + value, changes + more
        return here, changes

    def joint(self, signs: Floats) -> tuple[Values, Floats]:
        """The means at these patterns, and their covariance."""
        kernel = self.kernel
        offsets = signs - self.centre
        cross = kernel.of(*kernel.overlaps(offsets, self.offsets))
        means = self._constant + times(offsets, self._prior_slopes) + times(cross, self.weights)
        cross += self._direct
        whitened = dtrmm(1.0, self.whitener, cross.T, lower=True, overwrite_b=True)
        covariance = kernel.of(*kernel.overlaps(offsets, offsets))
        covariance += self._direct
        covariance -= whitened.T @ whitened
        if self.trend:
            features = self.trend.at(signs)
            means += features @ self.coefficients
            left = (features @ self.trend.root - times(whitened.T, self.trend.basis)).view(float)
            covariance += left @ left.T
        return means, covariance

    def steps(self, point: Floats, step: Floats) -> tuple[Values, Floats]:
        """The mean and variance of the change as each switch alone moves by its step."""
        kernel = self.kernel
        offset = point - self.centre
        shift = step * kernel.shares
        overlap = self.offsets @ (kernel.shares * offset)[:, None]
        cross = kernel.bounces(overlap + shift * self.offsets) - kernel.bounces(overlap)
        means = step[:, None] * self._slopes + times(cross.T, self.weights)
        cross += step * kernel.slope_variances * self.offsets
        # The prior variance of a change is k(x, x) - 2 k(x, x') + k(x', x').
        own = np.array([kernel.shares @ offset**2])
        mixed = own + shift * offset
        prior = kernel.bounces(own) - 2 * kernel.bounces(mixed) + step**2 * kernel.slope_variances
        prior += kernel.bounces(mixed + shift * (offset + step))
        whitened = self._whiten(cross)
        variances = np.maximum(prior - np.einsum("ij,ij->j", whitened, whitened), JITTER * prior)
        if self.trend:
            means += self.trend.steps(point, step, self.coefficients)[1]
            left = self.trend.steps(point, step, self.trend.root)[1]
            variances += power(left - times(whitened.T, self.trend.basis)).sum(axis=1)
        return means, variances

    def summary(self, centre: Floats) -> Summary:
        step = np.where(centre > 0, -1.0, 1.0)
        means, variances = self.steps(centre, step)
        return Summary(centre, means * step[:, None], variances)

    @cached_property
    def _squares(self) -> Floats:
        return self.offsets**2

    @property
    def _explained(self) -> Values:
        """The trend lowers the precision by this times its conjugate transpose."""
        assert self.trend
        return times(self.whitener.T, self.trend.basis)

    def _covariance_without_noise(self) -> Floats:
        covariance = self.kernel.of(*self.overlaps)
        covariance += self.kernel.walks(self.overlaps[0], self.ages)
        return covariance

    def _whiten(self, columns: Values) -> Values:
        if np.iscomplexobj(columns):
            return times(self.whitener, columns)
        return np.asarray(dtrmm(1.0, self.whitener, columns, lower=True))
