"""The Gaussian process's trend: explicit basis functions h(x), with coefficients β ~ N(0, I).

With H holding the functions at the readings, and G = L⁻¹ H (GPML 2.7):

    Cov β = (I + Gᴴ G)⁻¹ = R Rᴴ
    E β = R Rᴴ Gᴴ L⁻¹ y
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.linalg import solve_triangular

from risctl.optimizers.surrogate.features import Features
from risctl.oracle import Floats, Values


class Trend:
    """`whiten` applies L⁻¹. The functions count from their mean over the `signs` read."""

    def __init__(
        self, features: Sequence[Features], signs: Floats, whiten: Callable[[Values], Values]
    ) -> None:
        self._features = features
        ends = np.cumsum([part.size for part in features])
        #: Where the coefficients of each of `features` are.
        self.blocks = [
            slice(end - part.size, end) for end, part in zip(ends, features, strict=True)
        ]
        columns = np.concatenate([part.at(signs) for part in features], axis=1)
        self._mean = columns.mean(axis=0)
        whitened = whiten(columns - self._mean)
        precision = whitened.conj().T @ whitened
        # Without noise G is huge, and rounding would swallow the 1.
        precision[np.diag_indices_from(precision)] += 1 + 1e-13 * precision.diagonal().real
        lower = np.linalg.cholesky(precision)
        #: R
        self.root = solve_triangular(lower, np.eye(len(lower)), lower=True).conj().T
        #: G R
        self.basis = whitened @ self.root

    def regress(self, whitened: Values) -> tuple[Values, Values]:
        """The residuals and E β of whitened columns."""
        along = self.basis.conj().T @ whitened
        return whitened - self.basis @ along, self.root @ along

    def at(self, signs: Floats) -> Values:
        columns = np.concatenate([part.at(signs) for part in self._features], axis=1)
        return np.asarray(columns - self._mean)

    def steps(self, point: Floats, step: Floats, coefficients: Values) -> tuple[Values, Values]:
        """The trend at a point, and its change as each switch alone moves by its step."""
        value = -self._mean @ coefficients
        changes = np.zeros(())
        for part, block in zip(self._features, self.blocks, strict=True):
            its_value, its_changes = part.steps(point, step, coefficients[block])
            value = value + its_value
            changes = changes + its_changes
        return value, changes
