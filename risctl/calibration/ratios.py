"""A starting point for the full model, from which descent seldom ends in a local minimum.

With paths a and b to the two antennas, a switch's weight is w_i = a_i b_i, and a pair's is
Q_ij = S_ij (a_i b_j + a_j b_i). Both come from a linear regression, but leave a_i / b_i open, and
descent cannot find it from afar. If the S_ij are alike in size, though, the sizes of the Q_ij give
it away: with a_i / b_i = exp(g_i + j t_i), Q_ij has a variance in proportion to
|w_i w_j| (cosh(g_i - g_j) + cos(t_i - t_j)). The g and t that make Q most likely are the start.
"""

import math

import numpy as np
from scipy.optimize import minimize

from risctl.calibration.descent import solve_normal
from risctl.calibration.readings import Checkpoint, Sample
from risctl.calibration.waves import Single
from risctl.mnt import Matrix
from risctl.oracle import Floats, Reading, power

_STARTS = 3
_SWEEPS = 3
_G_VARIANCE = 0.8  # of log |a / b| for two Rayleigh paths
_FLOOR = 1e-3
_GRID_G, _GRID_T = np.mgrid[-3:3:13j, 0 : 2 * math.pi : math.pi / 6].reshape(2, -1)


def pair_weights(sample: Sample, values: Single) -> tuple[Reading, Matrix]:
    """w and Q, by a lightly ridged regression of `values` on the loads and their products."""
    size = sample.switches + 1
    ridge = np.float32(0.02 * size**2) * np.pad(np.ones((size - 1, size - 1), np.float32), (0, 1))

    def moments(weights: Single | None) -> Single:
        total = np.zeros((size, size), np.complex64)
        for chunk, signs in sample.batches():
            terms = np.c_[signs, np.ones(len(signs), np.complex64)]
            given = values[chunk] if weights is None else (terms @ weights * terms).sum(axis=1) / 2
            total += terms.T @ (given[:, None] * terms) / 2
        return total

    values = values - values.mean()
    free = 1 - np.eye(size, dtype=np.float32)
    weights = solve_normal(lambda q: moments(q) + ridge * q, moments(None), free, 0.01)
    return weights[-1, :-1].astype(complex), weights[:-1, :-1].astype(complex)


def likely_ratios(
    weights: Reading, pairs: Matrix, rng: np.random.Generator, checkpoint: Checkpoint
) -> Reading:
    """log(a / b) for each switch. Its complex conjugate is as likely."""
    likelihood, count = _Likelihood(weights, pairs, checkpoint), len(weights)
    found = []
    for _ in range(_STARTS):
        point = np.r_[
            rng.normal(0, 0.3, count), rng.uniform(0, 2 * math.pi, count), 0, -(count**0.5)
        ]
        for _ in range(_SWEEPS):
            point = likelihood.swept(likelihood.polished(point))
        found.append(likelihood.polished(point))
    best = min(found, key=lambda point: likelihood.cost(point)[0])
    return np.asarray(best[:count] + 1j * best[count:-2])


class _Likelihood:
    """A point holds g, then t, then the logs of the coupling's power and of the noise on Q."""

    def __init__(self, weights: Reading, pairs: Matrix, checkpoint: Checkpoint) -> None:
        self._count, self._checkpoint = len(weights), checkpoint
        self._sizes = np.abs(weights) / (np.abs(weights).mean() + 1e-30)
        self._powers = power(pairs) / (power(pairs).mean() + 1e-30)
        self._others = 1 - np.eye(self._count)
        # The last two are stored stretched, so that their curvature matches the others'.
        self._stretch = math.sqrt(self._count)

    def _unpack(self, point: Floats) -> tuple[Floats, Floats, float, float]:
        coupling, noise = np.exp(point[-2:] / self._stretch)
        return point[: self._count], point[self._count : -2], coupling, noise

    def cost(self, point: Floats) -> tuple[float, Floats]:
        """The negative log-likelihood and its gradient."""
        self._checkpoint()
        g, t, coupling, noise = self._unpack(point)
        left = self._sizes[:, None] * _terms(g, t)
        right = coupling * self._sizes[:, None] * _terms(-g, t)
        signal = left @ right.T
        variance = signal + noise + _FLOOR
        ratio = self._powers / variance
        slope = self._others * (1 - ratio) / variance
        pull = slope @ right
        gradient = np.r_[
            pull[:, 0] * left[:, 0] - pull[:, 1] * left[:, 1] + g / _G_VARIANCE,
            pull[:, 3] * left[:, 2] - pull[:, 2] * left[:, 3],
            np.array([np.sum(slope * signal), slope.sum() * noise]) / (2 * self._stretch),
        ]
        cost = np.sum(self._others * (ratio + np.log(variance))) + g @ g / _G_VARIANCE
        return float(cost / 2), gradient

    def polished(self, point: Floats) -> Floats:
        reach = np.r_[np.full(self._count, 8), np.full(self._count, 1e3), [12 * self._stretch] * 2]
        options = {"maxiter": 25, "ftol": 1e-6}
        result = minimize(self.cost, point, jac=True, bounds=np.c_[-reach, reach], options=options)
        return np.asarray(result.x)

    def swept(self, point: Floats) -> Floats:
        """Move each switch in turn to its best place on a grid, out of any local minimum."""
        g, t, coupling, noise = self._unpack(point.copy())
        grid = coupling * _terms(-_GRID_G, _GRID_T)
        for i, size in enumerate(self._sizes):
            self._checkpoint()
            variance = size * grid @ (self._sizes * _terms(g, t).T) + noise + _FLOOR
            costs = (self._powers[i] / variance + np.log(variance)) @ self._others[i]
            best = np.argmin(costs + _GRID_G**2 / (2 * _G_VARIANCE))
            g[i], t[i] = _GRID_G[best], _GRID_T[best]
        return np.concatenate([g, t, point[-2:]])


def _terms(g: Floats, t: Floats) -> Floats:
    """Row i here, times row j for -g, is (cosh(g_i - g_j) + cos(t_i - t_j)) / 2."""
    return np.stack([np.exp(g) / 2, np.exp(-g) / 2, np.cos(t) / 2**0.5, np.sin(t) / 2**0.5], axis=1)
