"""The Gaussian process after a set of readings: its predictions and their uncertainty."""

import numpy as np
from scipy.linalg.blas import dtrmm
from scipy.linalg.lapack import dlauum, dpotrf, dtrtri

from risctl.optimizers.surrogate.kernel import NOISE, PAIRS, Kernel, Summary, Values, times
from risctl.oracle import Floats

_CONSTANT = 30  # the variance of the direct path over that of the rest: all but unknown
_JITTER = 1e-9


class Posterior:
    """Every output shares one kernel, so a band costs little more than one frequency.

    States are rows of ±1, and `ages` run from 0 for the newest reading to about 1.
    """

    def __init__(self, kernel: Kernel, states: Floats, ages: Floats, centre: Floats) -> None:
        self.kernel, self.centre = kernel, centre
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
        self._whitener = dtrtri(factor, lower=True, overwrite_c=True)[0]
        lower = dlauum(self._whitener, lower=True)[0]
        self.precision: Floats = lower.T + np.tril(lower, -1)

    def condition(self, readings: Values, slopes: Values) -> None:
        """Take in the readings. `slopes` are those expected before them."""
        self.residuals = readings - times(self.offsets, slopes)
        level = self.residuals.mean(axis=0)
        self.residuals -= level
        self.weights = times(self._whitener.T, times(self._whitener, self.residuals))
        self._level = level + self._constant * self.weights.sum(axis=0)
        learned = times(self.offsets.T, self.weights)
        self._slopes = slopes + self.kernel.slope_variances[:, None] * learned

    def around(self, state: Floats) -> tuple[Values, Values]:
        """The mean at a state, and to second order how each flip would change it."""
        kernel, offset = self.kernel, state - self.centre
        overlap = self.offsets @ (kernel.shares * offset)
        here = self._level + offset @ self._slopes + times(kernel.bounces(overlap), self.weights)
        first, second = kernel.bounce_derivatives(overlap[:, None])
        step = -2 * state[:, None]
        shift = step * kernel.shares[:, None]
        changes = step * self._slopes + shift * times(self.offsets.T, first * self.weights)
        return here, changes + shift**2 / 2 * times(self._squares.T, second * self.weights)

    def joint(self, states: Floats) -> tuple[Values, Floats]:
        """The means at these states, and their covariance."""
        offsets = states - self.centre
        cross = self.kernel.bounces((offsets * self.kernel.shares) @ self.offsets.T)
        means = self._level + times(offsets, self._slopes) + times(cross, self.weights)
        cross += (offsets * self.kernel.slope_variances) @ self.offsets.T + self._constant
        explained = self._whiten(cross.T)
        prior = self.kernel.between(offsets, offsets) + self._constant
        return means, prior - explained.T @ explained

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
        return means, np.maximum(prior - (self._whiten(cross) ** 2).sum(axis=0), _JITTER * prior)

    def summary(self, centre: Floats) -> Summary:
        step = np.where(centre > 0, -1.0, 1.0)
        means, variances = self.steps(centre, step)
        return Summary(centre, means * step[:, None], variances)

    def _whiten(self, columns: Floats) -> Floats:
        return np.asarray(dtrmm(1.0, self._whitener, columns, lower=True))
