"""The Gaussian process after a set of readings: its posterior means and variances."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg.blas import dtrmm
from scipy.linalg.lapack import dlauum, dpotrf, dtrtri

from risctl.optimizers.surrogate.features import Features
from risctl.optimizers.surrogate.kernel import NOISE, PAIRS, Kernel, Summary, Values, times
from risctl.optimizers.surrogate.trend import Trend
from risctl.oracle import Floats

_CONSTANT = 30  # the variance of the direct path over that of the rest: all but unknown
_JITTER = 1e-9


class Posterior:
    """Every output shares one kernel, so a band costs little more than one frequency.

    States are rows of ±1, and `ages` run from 0 for the newest reading to about 1.
    """

    def __init__(self, kernel: Kernel, states: Floats, ages: Floats, centre: Floats) -> None:
        self.kernel, self.states, self.centre = kernel, states, centre
        self.offsets = states - centre
        self._squares = self.offsets**2
        self.parts = kernel.parts(self.offsets, ages)
        self._constant = _CONSTANT * (kernel.variances[PAIRS:].sum() + kernel.slope_variances.sum())
        covariance = np.full_like(self.parts[0], self._constant)
        for variance, part in zip(kernel.variances, self.parts, strict=False):
            covariance += variance * part
        self.noise = max(kernel.variances[NOISE], _JITTER * covariance.diagonal().max())
        covariance[np.diag_indices_from(covariance)] += self.noise
        factor = dpotrf(covariance.T, lower=True, overwrite_a=True)[0]
        #: The inverse of the Cholesky factor of the readings' covariance, without the trend.
        self.whitener: Floats = dtrtri(factor, lower=True, overwrite_c=True)[0]
        self.trend: Trend | None = None
        self._precision: Values | None = None
        self._prior_slopes: Values | None = None
        self.summarized = bool(kernel.summary_variances.any())

    @property
    def precision(self) -> Values:
        """The inverse of the readings' covariance. A trend of complex waves makes it complex."""
        if self._precision is None:
            lower = dlauum(self.whitener, lower=True)[0]
            precision = lower.T + np.tril(lower, -1)
            if self.trend:
                explained = times(self.whitener.T, self.trend.basis)
                precision = precision - explained @ explained.conj().T
            self._precision = precision
        return self._precision

    def set_trend(self, features: Sequence[Features]) -> None:
        self.trend = Trend(features, self.states, self._whiten) if features else None
        self._precision = None
        if self._prior_slopes is not None:
            self.condition(self.readings, self._prior_slopes)

    def condition(self, readings: Values, slopes: Values) -> None:
        """Take in the readings. `slopes` are the prior mean of the slopes.

        Unless they come from a summary they are a guess, and a trend takes their place.
        """
        self.readings, self._prior_slopes = readings, slopes
        if self.trend and not self.summarized:
            slopes = np.zeros_like(slopes)
        self.residuals = readings - times(self.offsets, slopes)
        level = self.residuals.mean(axis=0)
        self.residuals -= level
        whitened = times(self.whitener, self.residuals)
        if self.trend:
            whitened, self.coefficients = self.trend.regress(whitened)
        #: precision @ residuals
        self.weights = times(self.whitener.T, whitened)
        self._level = level + self._constant * self.weights.sum(axis=0)
        learned = times(self.offsets.T, self.weights)
        self._slopes = slopes + self.kernel.slope_variances[:, None] * learned

    def decorrelate(self, columns: Values) -> Values:
        """Columns whose plain inner products are those of `columns` under the precision."""
        whitened = self._whiten(columns)
        return np.concatenate(self.trend.regress(whitened)) if self.trend else whitened

    def around(self, state: Floats) -> tuple[Values, Values]:
        """The mean at a state, and to second order how each flip would change it."""
        kernel, offset = self.kernel, state - self.centre
        overlap = self.offsets @ (kernel.shares * offset)
        here = self._level + offset @ self._slopes + times(kernel.bounces(overlap), self.weights)
        first, second = kernel.bounce_derivatives(overlap[:, None])
        step = -2 * state[:, None]
        shift = step * kernel.shares[:, None]
        changes = step * self._slopes + shift * times(self.offsets.T, first * self.weights)
        changes += shift**2 / 2 * times(self._squares.T, second * self.weights)
        if self.trend:
            value, more = self.trend.steps(state, -2 * state, self.coefficients)
            here, changes = here + value, changes + more
        return here, changes

    def joint(self, states: Floats) -> tuple[Values, Floats]:
        """The means at these states, and their covariance in one real output."""
        offsets = states - self.centre
        cross = self.kernel.bounces((offsets * self.kernel.shares) @ self.offsets.T)
        means = self._level + times(offsets, self._slopes) + times(cross, self.weights)
        cross += (offsets * self.kernel.slope_variances) @ self.offsets.T + self._constant
        explained = self._whiten(cross.T)
        covariance = self.kernel.between(offsets, offsets) + self._constant
        covariance -= explained.T @ explained
        if self.trend:
            features = self.trend.at(states)
            means += features @ self.coefficients
            left = (features @ self.trend.root - times(explained.T, self.trend.basis)).view(float)
            covariance += left @ left.T
        return means, covariance

    def steps(self, point: Floats, step: Floats) -> tuple[Values, Floats]:
        """The mean and variance of the change as each element alone moves by its step."""
        kernel, offset = self.kernel, point - self.centre
        shift = step * kernel.shares
        overlap = self.offsets @ (kernel.shares * offset)[:, None]
        cross = kernel.bounces(overlap + shift * self.offsets) - kernel.bounces(overlap)
        means = step[:, None] * self._slopes + times(cross.T, self.weights)
        cross += step * kernel.slope_variances * self.offsets
        own = np.array([kernel.shares @ offset**2])
        mixed = own + shift * offset
        prior = kernel.bounces(own) - 2 * kernel.bounces(mixed) + step**2 * kernel.slope_variances
        prior += kernel.bounces(mixed + shift * (offset + step))
        explained = self._whiten(cross)
        variances = np.maximum(prior - (explained**2).sum(axis=0), _JITTER * prior)
        if self.trend:
            means += self.trend.steps(point, step, self.coefficients)[1]
            left = self.trend.steps(point, step, self.trend.root)[1]
            variances += (np.abs(left - times(explained.T, self.trend.basis)) ** 2).sum(axis=1)
        return means, variances

    def summary(self, centre: Floats) -> Summary:
        step = np.where(centre > 0, -1.0, 1.0)
        means, variances = self.steps(centre, step)
        return Summary(centre, means * step[:, None], variances)

    def _whiten(self, columns: Values) -> Values:
        if np.iscomplexobj(columns):
            return times(self.whitener, columns)
        return np.asarray(dtrmm(1.0, self.whitener, columns, lower=True))
