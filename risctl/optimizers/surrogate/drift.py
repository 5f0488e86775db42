"""Drift that is common to a whole reading, as when a cable warms up.

It is held as one complex logarithm for each reading: exp(drift) brings that reading to the present
phase and level. A correction is made only when it raises the marginal likelihood by a margin.
"""

import math

import numpy as np

from risctl.optimizers.surrogate.kernel import times
from risctl.optimizers.surrogate.posterior import Posterior
from risctl.optimizers.surrogate.priors import LEVEL_DRIFT_DB
from risctl.oracle import DB_PER_NEPER, Floats, Values

_MARGIN = math.log(20)  # prior odds of 20 to 1 against any drift. A guess


def extended(drift: Values, count: int) -> Values:
    """The drift after `count` more readings, if it goes on as in the last quarter of them."""
    back = len(drift) // 4
    rate = (drift[-1] - drift[-1 - back]) / back if back else 0
    ahead = drift[-1:].sum() + rate * np.arange(1, count + 1)
    return np.asarray(np.append(drift, ahead) - ahead[-1])


def refit_drift(fit: Posterior, raw: Values, slopes: Values, drift: Values) -> Values:
    """Improve the `drift` with which `fit` took in the `raw` readings, and apply it to `fit`."""

    def apply(trial: Values) -> float:
        """The log likelihood with this correction, at the readings' best scale."""
        fit.condition(raw * np.exp(trial[:, None]), slopes)
        misfit = max(np.vdot(fit.weights, fit.residuals).real, 1e-300)
        per_value = trial.real.mean() - np.log(misfit) / 2
        return float(fit.weights.view(float).size * per_value - _MARGIN * trial.any())

    change = _linear_estimate(fit, raw * np.exp(drift[:, None]), drift) - drift
    if change.any() or drift.any():
        # The step is only a linear guess, and one bad guess could feed the next.
        further = drift + change / max(1, 2 * np.abs(change).max())
        drift = max((0 * change, _bounded(drift), _bounded(further)), key=apply)
        apply(drift)
    return drift


def summary_factor(fit: Posterior, slopes: Values, applied: complex) -> Values:
    """The factor on a summary's slopes: 1 unless a cable, or everything, has moved since."""
    expected = times(fit.offsets, slopes)
    curvature = np.vdot(expected, times(fit.precision, expected)).real
    gradient = np.vdot(expected, fit.weights) + curvature * (applied - 1)
    return np.asarray(1 + _shrunk_step(np.array([[curvature]]), np.array([gradient]))[0])


def _linear_estimate(fit: Posterior, readings: Values, applied: Values) -> Values:
    """The drift as a ramp and a dozen sines. `readings` already carry the factor exp(applied).

    The sines are those of a random walk's Karhunen-Loève expansion, with falling weights.
    """
    order = np.arange(12) + 0.5
    shapes = np.c_[fit.ages, np.sin(np.pi * np.outer(fit.ages, order)) / (2 * order) ** 1.5]
    flat = readings.view(float)
    curvature = fit.precision.real * (flat @ flat.T)
    if np.iscomplexobj(fit.precision):  # the rest of Re(precision × conj(y) y')
        curvature -= fit.precision.imag * (flat @ (-1j * readings).view(float).T)
    # Against leave-one-out predictions: shrinking the readings themselves would always fit better.
    predicted = readings - fit.weights / fit.precision.diagonal().real[:, None]
    misfit = (fit.weights * predicted.conj()).sum(axis=1)
    gradient = times(curvature, applied[:, None])[:, 0] - (misfit - misfit.mean())
    return np.asarray(shapes @ _shrunk_step(shapes.T @ curvature @ shapes, shapes.T @ gradient))


def _bounded(drift: Values) -> Values:
    """Bound the drift in level, which could otherwise scale away the readings that fit badly."""
    most = LEVEL_DRIFT_DB / DB_PER_NEPER
    excess = 1 - most / max(np.ptp(drift.real), most)
    return np.asarray(drift - excess * drift.real)


def _shrunk_step(curvature: Floats, gradient: Values) -> Values:
    """A Newton step under the likeliest Gaussian prior, or 0 if none clears the margin.

    The step is in the first term alone or in all. Along an eigenvector of the curvature with the
    eigenvalue λ and the gradient g, a prior of variance v gives

        step = v g / (1 + v λ)
        ln(Bayes factor) = (g × step - ln(1 + v λ)) / 2
    """
    if np.iscomplexobj(gradient):
        return _shrunk_step(curvature, gradient.real) + 1j * _shrunk_step(curvature, gradient.imag)
    variances = np.logspace(-10, 3, 40)[:, None]
    best = _MARGIN
    found = np.zeros_like(gradient)
    for terms in (1, len(gradient)):
        values, vectors = np.linalg.eigh(curvature[:terms, :terms])
        along = vectors.T @ gradient[:terms]
        growth = 1 + variances * np.maximum(values, 0)
        steps = variances * along / growth
        evidence = (along * steps - np.log(growth)).sum(axis=1) / 2
        if evidence.max() > best:
            best = evidence.max()
            found[:terms] = vectors @ steps[evidence.argmax()]
    return found
