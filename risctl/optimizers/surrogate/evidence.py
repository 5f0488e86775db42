"""Learning the noise, the strength of the bounces and the drift, by marginal likelihood."""

import numpy as np

from risctl.optimizers.surrogate.kernel import Values, times
from risctl.optimizers.surrogate.posterior import Posterior
from risctl.oracle import Floats

_LARGEST_STEP = 1.5
_DRIFT_TERMS = 12
_LEVEL_DRIFT = 0.35  # the most that the log of the level is taken to move in one window: 3 dB
_PROOF = 3.0  # the log evidence that a correction needs before it is made at all
_STRENGTHS = np.logspace(-10, 3, 40)[:, None]


def variance_step(fit: Posterior, usual: Floats, spread: Floats) -> Floats:
    """A Newton step on the log of the kernel's variances, by average information.

    Each has a log-normal prior, with median `usual` and deviation `spread`.
    """
    variances = np.append(fit.kernel.variances[:-1], fit.noise)
    weights = fit.weights.view(float)
    pulls = np.array([*(part @ weights for part in fit.parts), weights]) * variances[:, None, None]
    traces = [*(np.vdot(fit.precision, part) for part in fit.parts), fit.precision.trace()]
    flat = pulls.reshape(len(pulls), -1)
    gradient = (flat @ weights.ravel() - weights.shape[1] * variances * traces) / 2
    information = flat @ (fit.precision @ pulls).reshape(flat.shape).T / 2
    gradient -= np.log(variances / usual) / spread**2
    if fit.noise > fit.kernel.variances[-1]:  # held up by the jitter, so it can only rise
        gradient[-1] = max(gradient[-1], 0)
    # Far from the optimum the likelihood is flat in the log, and a pure step would overshoot.
    damping = 1 / spread**2 + np.abs(gradient) / (2 * _LARGEST_STEP)
    step = np.linalg.solve(information + np.diag(damping), gradient)
    return np.asarray(np.clip(step, -_LARGEST_STEP, _LARGEST_STEP))


def common_drift(fit: Posterior, readings: Values, ages: Floats, applied: Values) -> Values:
    """The log of the factor that brings each reading to the present phase and level.

    `readings` are those of the fit, which already carry the factor exp(applied).
    """
    order = np.arange(_DRIFT_TERMS) + 0.5
    shapes = np.c_[ages, np.sin(np.pi * np.outer(ages, order)) / (2 * order) ** 1.5]
    flat = readings.view(float)
    curvature = fit.precision * (flat @ flat.T)
    # Against leave-one-out predictions: shrinking the readings themselves would always fit better.
    predicted = readings - fit.weights / fit.precision.diagonal()[:, None]
    misfit = (fit.weights * predicted.conj()).sum(axis=1)
    pull = times(curvature, applied[:, None])[:, 0] - (misfit - misfit.mean())
    return np.asarray(shapes @ _if_proven(shapes.T @ curvature @ shapes, shapes.T @ pull))


def plausible(drift: Values) -> Values:
    """Bound the drift in level, which could otherwise scale away the readings that fit badly."""
    excess = 1 - _LEVEL_DRIFT / max(np.ptp(drift.real), _LEVEL_DRIFT)
    return np.asarray(drift - excess * drift.real)


def drift_evidence(fit: Posterior, drift: Values) -> float:
    """The log likelihood of readings that were fitted with this correction, at their best scale."""
    misfit = max(np.vdot(fit.weights, fit.residuals).real, 1e-300)
    per_value = drift.real.mean() - np.log(misfit) / 2
    return float(fit.weights.view(float).size * per_value - _PROOF * drift.any())


def summary_factor(fit: Posterior, slopes: Values, applied: complex) -> Values:
    """The factor on a summary's slopes: 1 unless a cable, or everything, has moved since."""
    expected = times(fit.offsets, slopes)
    curvature = np.vdot(expected, times(fit.precision, expected)).real
    pull = np.vdot(expected, fit.weights) + curvature * (applied - 1)
    return np.asarray(1 + _if_proven(np.array([[curvature]]), np.array([pull]))[0])


def _if_proven(curvature: Floats, pull: Values) -> Values:
    """The ridge regression with the most evidence, on the first term alone or on all of them."""
    if np.iscomplexobj(pull):
        return _if_proven(curvature, pull.real) + 1j * _if_proven(curvature, pull.imag)
    best, found = _PROOF, np.zeros_like(pull)
    for terms in (1, len(pull)):
        values, vectors = np.linalg.eigh(curvature[:terms, :terms])
        along, growth = vectors.T @ pull[:terms], 1 + _STRENGTHS * np.maximum(values, 0)
        evidence = (along**2 * _STRENGTHS / growth - np.log(growth)).sum(axis=1) / 2
        if evidence.max() > best:
            best = evidence.max()
            found[:terms] = vectors @ (along * _STRENGTHS / growth)[evidence.argmax()]
    return found
