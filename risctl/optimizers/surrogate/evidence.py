"""Learning the kernel's variances and the noise, by maximizing the marginal likelihood.

With the precision P, the weights α = P y, and K_i the derivative of K by the logarithm of the
variance i (GPML, equation 5.9):

    gradient_i = (αᵀ K_i α - trace(P K_i)) / 2
    information_ij = (K_i α)ᵀ P (K_j α) / 2

The second is the average information (Gilmour, Thompson and Cullis, "Average information REML",
1995), which stands in for the Hessian in a Newton step.
"""

import numpy as np

from risctl.optimizers.surrogate.kernel import times
from risctl.optimizers.surrogate.posterior import Posterior
from risctl.optimizers.surrogate.priors import FLOOR
from risctl.oracle import Floats

_LARGEST_STEP = 1.5  # in a logarithm. A choice


def variance_step(fit: Posterior, medians: Floats, spreads: Floats) -> tuple[Floats, Floats]:
    """A Newton step on the logarithms of the variances, and their covariance.

    `medians` and `spreads` are those of their log-normal priors.
    """
    variances = fit.kernel.variances.copy()
    held_up = variances[FLOOR] < fit.least_noise
    variances[FLOOR] = max(variances[FLOOR], fit.least_noise)
    weights = fit.weights.view(float)
    precision = np.ascontiguousarray(fit.precision.real)
    products, traces = [], []
    for part in fit.kernel.parts(*fit.overlaps, fit.ages):
        products.append(part @ weights)
        traces.append(np.vdot(precision, part))
    for diagonal in (np.ones(len(weights)), fit.levels):  # the floor, and the share
        products.append(diagonal[:, None] * weights)
        traces.append(precision.diagonal() @ diagonal)

    fitted = np.array(products) * variances[:, None, None]
    flat = fitted.reshape(len(fitted), -1)
    gradient = (flat @ weights.ravel() - weights.shape[1] * variances * traces) / 2
    gradient -= np.log(variances / medians) / spreads**2
    if held_up:  # by the jitter, so it can only rise
        gradient[FLOOR] = max(gradient[FLOOR], 0)
    columns = fitted.view(fit.weights.dtype).transpose(1, 0, 2)
    solved = times(fit.precision, columns.reshape(len(weights), -1)).reshape(columns.shape)
    information = np.einsum("nij,nkj->ik", columns.conj(), solved).real / 2
    information += np.diag(1 / spreads**2)
    # Far from the optimum the likelihood is flat in a logarithm, and a pure step would overshoot.
    damping = np.diag(np.abs(gradient) / (2 * _LARGEST_STEP))
    step = np.linalg.solve(information + damping, gradient)
    return np.clip(step, -_LARGEST_STEP, _LARGEST_STEP), np.linalg.inv(information)
