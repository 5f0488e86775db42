"""A starting point for the full model, from which descent seldom ends in a local minimum.

With paths a and b to the two antennas, a switch's weight is w_i = a_i b_i, and a pair's is
Q_ij = S_ij (a_i b_j + a_j b_i). Both come from a linear regression, but leave a_i / b_i open, and
descent cannot find it from afar. If the S_ij are alike in size, though, the sizes of the Q_ij give
it away: with a_i / b_i = exp(g_i + j t_i), Q_ij has a variance in proportion to
|w_i w_j| (cosh(g_i - g_j) + cos(t_i - t_j)). The g and t that make Q most likely are the start.
A power of the distance scales that variance, since in free space the coupling falls with it.
"""

import math

import numpy as np
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from risctl.oracle import Floats, Reading, power
from risctl.physics.mnt import Matrix
from risctl.twins.free_coupling import solve_normal
from risctl.twins.propagation import Single
from risctl.twins.readings import Checkpoint, Sample

# Choices of effort.
_STARTS = 2
_SWEEPS = 3
_G_VARIANCE = 0.8  # of log |a / b| for two Rayleigh paths
# A guess, which keeps a division away from zero.
_FLOOR = 1e-3
_GRID_G, _GRID_T = np.mgrid[-3:3:13j, 0 : 2 * math.pi : math.pi / 6].reshape(2, -1)
_SLOPES = np.mgrid[0:9, -8:8].reshape(2, -1).T * math.pi / 8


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
    weights: Reading,
    pairs: Matrix,
    places: Floats,
    rng: np.random.Generator,
    checkpoint: Checkpoint,
) -> tuple[Reading, Floats]:
    """log(a / b) for each switch, whose conjugate is as likely, and each pair's relative power."""
    likelihood = _Likelihood(weights, pairs, places, checkpoint)
    count = len(weights)
    starts = [
        likelihood.point(rng.normal(0, 0.3, count), rng.uniform(0, 2 * math.pi, count), decay=0)
        for _ in range(_STARTS)
    ]
    # In line of sight, t rises evenly across the surface.
    planes = [likelihood.point(np.zeros(count), places @ slope, decay=2) for slope in _SLOPES]
    starts.append(min(planes, key=likelihood.cost))
    found = []
    for point in starts:
        found.append(likelihood.minimized(point))
        for _ in range(_SWEEPS):
            found.append(likelihood.minimized(likelihood.grid_searched(found[-1])))
    g, t, coupling, _ = likelihood.unpack(min(found, key=likelihood.cost))
    return g + 1j * t, coupling / coupling.mean()


class _Likelihood:
    """A point holds g, t, the logs of the coupling's power and of the noise, and the decay."""

    def __init__(
        self, weights: Reading, pairs: Matrix, places: Floats, checkpoint: Checkpoint
    ) -> None:
        self._count = len(weights)
        self._checkpoint = checkpoint
        self._sizes = np.abs(weights) / (np.abs(weights).mean() + 1e-30)
        self._powers = power(pairs) / (power(pairs).mean() + 1e-30)
        self._others = 1 - np.eye(self._count)
        self._log_distances = np.log(np.maximum(cdist(places, places), 1))
        # The last three are stored stretched, so that their curvature matches the others'.
        self._stretch = math.sqrt(self._count)

    def point(self, g: Floats, t: Floats, decay: float) -> Floats:
        level = -math.log(np.exp(-decay * self._log_distances).mean())
        return np.concatenate([g, t, np.array([level, -1, decay]) * self._stretch])

    def unpack(self, point: Floats) -> tuple[Floats, Floats, Floats, float]:
        level, log_noise, decay = point[-3:] / self._stretch
        coupling = np.exp(level - decay * self._log_distances) * self._others
        return point[: self._count], point[self._count : -3], coupling, math.exp(log_noise)

    def cost(self, point: Floats) -> float:
        return self._cost_and_gradient(point)[0]

    def _cost_and_gradient(self, point: Floats) -> tuple[float, Floats]:
        """The cost is the negative log-likelihood."""
        self._checkpoint()
        g, t, coupling, noise = self.unpack(point)
        left, right = (self._sizes[:, None] * _terms(sign * g, t) for sign in (1, -1))
        signal = coupling * (left @ right.T)
        variance = signal + noise + _FLOOR
        ratio = self._powers / variance
        slope = self._others * (1 - ratio) / variance
        pull = (slope * coupling) @ right
        lift = slope * signal
        shared = [lift.sum(), slope.sum() * noise, -np.sum(lift * self._log_distances)]
        gradient = np.r_[
            pull[:, 0] * left[:, 0] - pull[:, 1] * left[:, 1] + g / _G_VARIANCE,
            pull[:, 3] * left[:, 2] - pull[:, 2] * left[:, 3],
            np.array(shared) / (2 * self._stretch),
        ]
        cost = np.sum(self._others * (ratio + np.log(variance))) + g @ g / _G_VARIANCE
        return float(cost / 2), gradient

    def minimized(self, point: Floats) -> Floats:
        shared = np.array([(-12, 12), (-12, 12), (0, 6)]) * self._stretch
        bounds = [(-8, 8)] * self._count + [(None, None)] * self._count + shared.tolist()
        options = {"maxiter": 25, "ftol": 1e-6}
        result = minimize(self._cost_and_gradient, point, jac=True, bounds=bounds, options=options)
        return np.asarray(result.x)

    def grid_searched(self, point: Floats) -> Floats:
        """Move each switch in turn to its best place on a grid, out of any local minimum."""
        g, t, coupling, noise = self.unpack(point.copy())
        grid = _terms(-_GRID_G, _GRID_T)
        for i, size in enumerate(self._sizes):
            self._checkpoint()
            variance = grid @ (size * coupling[i] * self._sizes * _terms(g, t).T) + noise + _FLOOR
            costs = (self._powers[i] / variance + np.log(variance)) @ self._others[i]
            best = np.argmin(costs + _GRID_G**2 / (2 * _G_VARIANCE))
            g[i] = _GRID_G[best]
            t[i] = _GRID_T[best]
        return np.concatenate([g, t, point[-3:]])


def _terms(g: Floats, t: Floats) -> Floats:
    """Row i here, times row j for -g, is (cosh(g_i - g_j) + cos(t_i - t_j)) / 2."""
    return np.stack([np.exp(g) / 2, np.exp(-g) / 2, np.cos(t) / 2**0.5, np.sin(t) / 2**0.5], axis=1)
