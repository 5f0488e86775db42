"""Gauss-Newton steps by Cholesky, for models with up to a few thousand complex unknowns.

A magnitude is not a complex-differentiable function, so the equations are real. They run over the
real and the imaginary part of each unknown in turn.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import numpy.typing as npt
from scipy.linalg import cho_factor, cho_solve

from risctl.oracle import Floats, Reading
from risctl.physics.mnt import Matrix
from risctl.twins.propagation import Propagation, Single
from risctl.twins.readings import Indices, Signs

_LEAST_DAMPING = 1e-5  # what single precision needs along directions that change no reading

#: From a link, and the waves and loads of some patterns, to the link's derivatives for each.
Jacobian = Callable[[int, Single, Signs], Single]


class Prior(NamedTuple):
    """A Gaussian prior on a run of unknowns."""

    #: How far they are from its mean.
    deviation: Reading
    precision: Matrix | Floats


class NormalEquations:
    """`priors` cover all unknowns in order. `noise` weighs them against the readings."""

    def __init__(self, priors: Sequence[Prior], noise: float) -> None:
        size = 2 * sum(len(prior.deviation) for prior in priors)
        self._curvature = np.zeros((size, size), np.float32)
        self._downhill = np.zeros(size, np.float32)
        start = 0
        for deviation, precision in priors:
            run = slice(start, start := start + 2 * len(deviation))
            block = self._curvature[run, run]
            block[::2, ::2] = block[1::2, 1::2] = noise * precision.real
            block[1::2, ::2] = noise * precision.imag
            block[::2, 1::2] = -noise * precision.imag
            self._downhill[run] = -noise * (precision @ deviation).astype(complex).view(float)

    def add_link(
        self,
        link: int,
        unknowns: Indices,
        jacobian: Jacobian,
        propagation: Propagation,
        residuals: Single,
    ) -> None:
        """Add J^T J and J^T r of one link, which depends only on these `unknowns`."""
        sample = propagation.sample
        weight = propagation.weights[link]
        parts = (2 * unknowns[:, None] + [0, 1]).ravel()
        gram = np.zeros((len(parts),) * 2, np.float32)
        for chunk, signs in sample.batches():
            rows = jacobian(link, propagation.waves[:, chunk], signs).conj()
            self._downhill[parts] += weight * (residuals[chunk, link] @ rows).view(np.float32)
            if sample.magnitude_only:  # only a change along the prediction can be seen
                rows *= np.exp(1j * np.angle(propagation.predictions[chunk, link, None]))
            gram += rows.view(np.float32).T @ rows.view(np.float32)
        if not sample.magnitude_only:
            _add_imaginary_rows(gram)
        whole = len(parts) == len(self._downhill)
        self._curvature[np.s_[:] if whole else np.ix_(parts, parts)] += weight * gram

    def solve(self, damping: float) -> tuple[Reading, float]:
        """The step, and the fall in cost that it should bring."""
        stiffness = max(damping, _LEAST_DAMPING) * self._curvature.diagonal() + np.float32(1e-6)
        damped = self._curvature.copy()
        np.fill_diagonal(damped, damped.diagonal() + stiffness)
        try:
            factor = cho_factor(damped.T, overwrite_a=True, check_finite=False)
        except np.linalg.LinAlgError:  # rounding; a step of zero makes the descent damp more
            return np.zeros(len(damped) // 2, complex), 0.0
        step = cho_solve(factor, self._downhill, check_finite=False).astype(float)
        return step.view(complex), float(step @ (self._downhill + stiffness * step))


def _add_imaginary_rows(gram: npt.NDArray[np.float32]) -> None:
    """Given J^T J for the readings' real parts, add that for their imaginary parts."""
    gram[::2, ::2] = gram[1::2, 1::2] = gram[::2, ::2] + gram[1::2, 1::2]
    gram[1::2, ::2] -= gram[::2, 1::2]
    gram[::2, 1::2] = -gram[1::2, ::2]
