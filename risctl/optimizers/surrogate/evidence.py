"""Learning the kernel's variances, the noise among them, by maximizing the marginal likelihood."""

import numpy as np

from risctl.optimizers.surrogate.kernel import times
from risctl.optimizers.surrogate.posterior import Posterior
from risctl.oracle import Floats

_LARGEST_STEP = 1.5


def variance_step(fit: Posterior, usual: Floats, spread: Floats) -> Floats:
    """A Newton step on the log of the kernel's variances, by average information.

    Each has a log-normal prior, with median `usual` and deviation `spread`. With precision P,
    weights w = P y and a part K of the covariance, the gradient is (w' K w - trace(P K)) / 2.
    """
    variances = np.append(fit.kernel.variances[:-1], fit.noise)
    weights, real = fit.weights.view(float), np.ascontiguousarray(fit.precision.real)
    fitted = np.array([*(part @ weights for part in fit.parts), weights]) * variances[:, None, None]
    traces = [*(np.vdot(real, part) for part in fit.parts), real.trace()]
    flat = fitted.reshape(len(fitted), -1)
    gradient = (flat @ weights.ravel() - weights.shape[1] * variances * traces) / 2
    solved = times(fit.precision, fitted.view(fit.weights.dtype)).view(float)
    information = flat @ solved.reshape(flat.shape).T / 2
    gradient -= np.log(variances / usual) / spread**2
    if fit.noise > fit.kernel.variances[-1]:  # held up by the jitter, so it can only rise
        gradient[-1] = max(gradient[-1], 0)
    # Far from the optimum the likelihood is flat in the log, and a pure step would overshoot.
    damping = 1 / spread**2 + np.abs(gradient) / (2 * _LARGEST_STEP)
    step = np.linalg.solve(information + np.diag(damping), gradient)
    return np.asarray(np.clip(step, -_LARGEST_STEP, _LARGEST_STEP))
