"""The Gaussian process's trend: explicit basis functions h(x), with coefficients β ~ N(0, I).

With K the covariance of the rest and G = K^(-1/2) H, the coefficients have the posterior
covariance (I + G^H G)^-1. See Rasmussen and Williams, Gaussian Processes for Machine Learning, 2.7.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.linalg import solve_triangular

from risctl.optimizers.surrogate.features import Features
from risctl.optimizers.surrogate.kernel import Values
from risctl.oracle import Floats

_JITTER = 1e-13


class Trend:
    """`whiten` applies K^(-1/2). The functions count from their mean over the `states` read."""

    def __init__(
        self, features: Sequence[Features], states: Floats, whiten: Callable[[Values], Values]
    ) -> None:
        self._features = features
        ends = np.cumsum([part.size for part in features])
        #: Where the coefficients of each of `features` are.
        self.blocks = [
            slice(end - part.size, end) for end, part in zip(ends, features, strict=True)
        ]
        columns = np.concatenate([part.at(states) for part in features], axis=1)
        self._mean = columns.mean(axis=0)
        whitened = whiten(columns - self._mean)
        precision = whitened.conj().T @ whitened
        precision[np.diag_indices_from(precision)] += 1 + _JITTER * precision.diagonal().real
        lower = np.linalg.cholesky(precision)
        #: The posterior covariance of the coefficients is root @ root^H.
        self.root = solve_triangular(lower, np.eye(len(lower)), lower=True).conj().T
        #: G @ root. Whitened readings z give β = root @ basis^H @ z.
        self.basis = whitened @ self.root

    def regress(self, whitened: Values) -> tuple[Values, Values]:
        """The residuals and the posterior mean coefficients of whitened columns."""
        along = self.basis.conj().T @ whitened
        return whitened - self.basis @ along, self.root @ along

    def at(self, states: Floats) -> Values:
        columns = np.concatenate([part.at(states) for part in self._features], axis=1)
        return np.asarray(columns - self._mean)

    def steps(self, point: Floats, step: Floats, coefficients: Values) -> tuple[Values, Values]:
        """The trend at a point, and its change as each switch alone moves by its step."""
        value, changes = -self._mean @ coefficients, np.zeros(())
        for part, block in zip(self._features, self.blocks, strict=True):
            share, its_changes = part.steps(point, step, coefficients[block])
            value, changes = value + share, changes + its_changes
        return value, changes
