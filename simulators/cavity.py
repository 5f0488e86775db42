"""A chaotic cavity by the Heidelberg approach: a GOE Hamiltonian H coupled to ports by W.

    S = (Z - 1) / (Z + 1),   Z = pi W^T (absorption/2 + j (f - H))^-1 W

This is the usual S = 1 - 2 pi i W^T (f - H_eff)^-1 W up to sign, in a VNA's exp(+jwt) convention.
The GOE is invariant under rotation, so H is taken diagonal and W Gaussian.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal

from risctl.oracle import Floats
from risctl.physics.mnt import Matrix

_MARGIN = 10  # linewidths of modes on each side of the band
_FEWEST_MODES = 200


@dataclass(frozen=True)
class Cavity:
    """An ensemble. Frequencies are offsets from the middle of the band, in mode linewidths."""

    ports: int
    #: The width of the band.
    span: float
    #: Each port's transmission coefficient, 1 - |mean reflection|².
    transmission: float
    #: The walls' share of the linewidth. The ports take the rest.
    absorption: float

    @property
    def spacing(self) -> float:
        """Between modes, from Weisskopf's estimate of the width that the ports cause."""
        return 2 * math.pi * (1 - self.absorption) / (self.ports * self.transmission)

    @property
    def modes(self) -> int:
        return max(math.ceil((self.span + 2 * _MARGIN) / self.spacing), _FEWEST_MODES)

    def scattering(self, rng: np.random.Generator, offsets: Floats) -> Iterator[Matrix]:
        """One realization's S at each offset."""
        levels = self.spacing * goe_levels(rng, self.modes)
        coupling = rng.standard_normal((self.modes, self.ports))
        reflection = math.sqrt(1 - self.transmission)
        mean_impedance = (1 - reflection) / (1 + reflection)
        edge, one = self.spacing * self.modes / 2, np.eye(self.ports)
        for offset in offsets:
            s = self.absorption / 2 + 1j * offset
            weights = self.spacing / math.pi / (s - 1j * levels)
            z = (coupling.T * weights.real) @ coupling + 1j * (
                (coupling.T * weights.imag) @ coupling
            )
            # The modes beyond the edges act by their mean, which keeps all of the band alike.
            beyond = 1 - 1j * (np.log(s - 1j * edge) - np.log(s + 1j * edge)) / math.pi
            yield one - 2 * np.linalg.inv(mean_impedance * (z + beyond * one) + one)


def goe_levels(rng: np.random.Generator, count: int) -> Floats:
    """A GOE matrix's eigenvalues, unfolded to a mean spacing of 1 around 0."""
    # Householder reduction makes the matrix tridiagonal with these entries, in O(count) memory.
    diagonal = math.sqrt(2) * rng.standard_normal(count)
    beside = np.sqrt(rng.chisquare(np.arange(count - 1, 0, -1)))
    x = eigvalsh_tridiagonal(diagonal, beside, lapack_driver="sterf") / (2 * math.sqrt(count))
    x = np.clip(x, -1, 1)
    return np.asarray(count * (x * np.sqrt(1 - x**2) + np.arcsin(x)) / math.pi)  # semicircle law
