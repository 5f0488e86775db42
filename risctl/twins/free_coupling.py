"""A model whose unknowns are the entries of its scattering matrix, each with a prior of its own."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import numpy.typing as npt
from scipy.sparse.linalg import LinearOperator, cg

from risctl.oracle import Floats
from risctl.physics.mnt import Matrix
from risctl.twins.least_squares import Parameters, Stepper
from risctl.twins.ports import Ports
from risctl.twins.propagation import Propagation, Single, energy

# Of conjugate gradients in each Gauss-Newton step. A choice of effort.
_INNER_STEPS = 15


@dataclass(frozen=True, eq=False)
class FreeCoupling(Parameters):
    """The prior is for readings of variance 1."""

    scattering: Matrix
    #: The prior variance of each pair's coupling. A variance of 0 fixes it.
    variance: Floats
    #: The prior mean of the coupling.
    mean: Matrix | float = 0.0

    @cached_property
    def _variances(self) -> Floats:
        """With the feeds' and the direct paths' too."""
        n = len(self.variance)
        variances = np.pad(self.variance, (0, len(self.scattering) - n), constant_values=n**-0.5)
        variances[n:, n:] = math.inf
        np.fill_diagonal(variances, 0)
        return variances

    @cached_property
    def _precision(self) -> npt.NDArray[np.float32]:
        """Halved, because each parameter stands twice in a symmetric matrix."""
        free = self._variances > 0
        return np.asarray(free / np.where(free, 2 * self._variances, 1), np.float32)

    @cached_property
    def _deviation(self) -> Single:
        deviation = self.scattering.astype(np.complex64)
        n = len(self.variance)
        deviation[:n, :n] -= self.mean
        return deviation

    def penalty(self) -> float:
        return energy(np.sqrt(self._precision) * self._deviation)

    def linearized(self, propagation: Propagation, residuals: Single, noise: float) -> Stepper:
        prior = np.float32(noise) * self._precision
        downhill = propagation.gradient(residuals) - prior * self._deviation
        diagonal = propagation.sensitivity() + prior + np.float32(1e-12)
        # Between two ports that form no link, nothing depends on the entry.
        inverse_diagonal = ((self._variances > 0) & (diagonal > 1e-11)) / diagonal

        def stepper(damping: float) -> tuple[Parameters, float]:
            stiffness = prior + damping * diagonal

            def product(step: Single) -> Single:
                return np.asarray(propagation.curvature(step) + stiffness * step, np.complex64)

            step = solve_normal(product, downhill, inverse_diagonal, 0.1)
            expected = float(np.vdot(step, downhill + damping * diagonal * step).real)
            return replace(self, scattering=self.scattering + step), expected

        return stepper

    def with_feeds(self, ports: Ports, feeds: Matrix, direct: Matrix) -> Self:
        n = len(self.variance)
        return replace(self, scattering=ports.scattering(self.scattering[:n, :n], feeds, direct))


def solve_normal(
    product: Callable[[Single], Single],
    target: Single,
    inverse_diagonal: npt.NDArray[np.floating],
    tolerance: float,
) -> Single:
    """A few conjugate-gradient steps. Entries whose `inverse_diagonal` is 0 stay at 0.

    They run on real and imaginary parts, since without phase `product` is linear only in those.
    """
    root = np.sqrt(inverse_diagonal).astype(np.float32)

    def unpacked(parts: npt.NDArray[np.float32]) -> Single:
        return np.asarray(root * parts.view(np.complex64).reshape(root.shape))

    def packed(matrix: Single) -> npt.NDArray[np.float32]:
        return np.asarray(root * matrix, np.complex64).ravel().view(np.float32)

    shape = (2 * root.size,) * 2
    operator = LinearOperator(shape, lambda x: packed(product(unpacked(x))), dtype=np.float32)
    with np.errstate(all="ignore"):
        parts, _ = cg(operator, packed(target), rtol=tolerance, maxiter=_INNER_STEPS)
    if not np.isfinite(parts).all():  # degenerate readings; no step ends the descent
        parts[:] = 0
    return unpacked(parts)
