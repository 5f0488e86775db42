"""The paper's statistical generator of reverberant, reciprocal, passive scattering matrices."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from risctl.physics.mnt import IDEAL_LOADS, Loads, Matrix, MntModel
from risctl.settings import field_error


@dataclass(frozen=True, eq=False)
class Realization:
    """One draw. Its ports are the transmitters, then the receivers, then the elements."""

    scattering: Matrix
    model: MntModel
    kappa: float
    coupling: float
    largest_singular_value: float


def default_alpha(ports: int) -> float:
    """The paper's 1/15 at 102 ports, scaled so that draws stay passive at any size."""
    return math.sqrt(102 / ports) / 15


def gaussian_symmetric(rng: np.random.Generator, ports: int) -> Matrix:
    """Complex variance 1 on the diagonal and 0.5 off it: coherent backscattering."""
    real, imaginary = rng.standard_normal((2, ports, ports))
    entries = real + 1j * imaginary
    return np.asarray((entries + entries.T) / math.sqrt(8))


def draw(
    rng: np.random.Generator,
    elements: int,
    *,
    coupling: float | None = None,
    kappa: float = 1.0,
    alpha: float | None = None,
    passive: bool = True,
    loads: Loads = IDEAL_LOADS,
    transmitters: int = 1,
    receivers: int = 1,
) -> Realization:
    """Draw a channel. A target `coupling` (mu_n) overrides `kappa`.

    The same generator state gives the same draw at every coupling.
    """
    antennas = transmitters + receivers
    base = _passive_draw(rng, antennas + elements, alpha, passive)
    mutual = np.zeros_like(base)
    mutual[antennas:, antennas:] = base[antennas:, antennas:]
    np.fill_diagonal(mutual, 0)
    tx, rx = range(transmitters), range(transmitters, antennas)
    per_kappa = MntModel.from_scattering(base, tx, rx, loads).coupling()
    if coupling is not None:
        if coupling and not per_kappa:
            raise field_error(
                "coupling", "mu_n is 0 for one element or a matched load; set kappa instead"
            )
        kappa = coupling / per_kappa if coupling else 0.0

    def scaled(by: float) -> Matrix:
        return base + (by - 1) * mutual

    norm = _norm(scaled(kappa))
    if passive and norm > 1:
        limit = brentq(lambda by: _norm(scaled(by)) - 1, 1, kappa, xtol=1e-4)
        raise field_error(
            "kappa" if coupling is None else "coupling",
            f"this realization is passive only {'up' if kappa > 1 else 'down'} to coupling = "
            f"{limit * per_kappa:.3f} (kappa = {limit:.3f}); stay within that, set "
            "passive = false, or use a far smaller alpha such as 0.003",
        )
    model = MntModel.from_scattering(scaled(kappa), tx, rx, loads)
    return Realization(scaled(kappa), model, kappa, kappa * per_kappa, norm)


def _passive_draw(
    rng: np.random.Generator, ports: int, alpha: float | None, required: bool
) -> Matrix:
    # Large matrices hardly differ in norm, so more tries would only cost time.
    tries = 100 if ports <= 128 else 10 if ports <= 512 else 2
    for _ in range(tries):
        matrix = (alpha or default_alpha(ports)) * gaussian_symmetric(rng, ports)
        if _norm(matrix) <= 1:
            return matrix
    if required:
        raise field_error(
            "alpha",
            f"none of {tries} draws of {ports} ports was passive; use at most "
            f"{default_alpha(ports):.4f}, leave alpha out, or set passive = false",
        )
    return matrix


def _norm(matrix: Matrix) -> float:
    return float(np.linalg.norm(matrix, 2))
