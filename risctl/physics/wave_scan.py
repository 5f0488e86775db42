"""What the fits of a wave share: a coarse scan by FFT, and a least-squares refinement."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import fft
from scipy.optimize import leastsq

from risctl.oracle import Floats, Reading
from risctl.physics.waves import Shape, Wave, phase_terms

#: From parameters to the residuals and their Jacobian. The first four parameters are a wave's.
Residuals = Callable[[Floats], tuple[Floats, Floats]]

OVERSAMPLING = 2
_CURVATURE_STEP = 1.6  # radians at the edge of the grid; half of it loses 5 % of a wave's power
_MOST_CURVATURE_STEPS = 7
_LIKELY_MOVE = 1.0  # radians at the edge of the grid, from the start of a refinement
_EVALUATIONS = 12


def curvatures(side: int) -> Floats:
    """The curvatures worth a scan along a side of this many elements, from 0 down."""
    steps = min(round(side**2 / 140), _MOST_CURVATURE_STEPS)
    return np.arange(steps + 1, dtype=float) * (-_CURVATURE_STEP / (side / 2) ** 2)


def tilt_scan(rows: Reading, shape: Shape) -> Reading:
    """Σ_n rows[k, n] exp(j tilts · n), for each row k and each of `scanned_tilts`."""
    size = [OVERSAMPLING * side for side in shape]
    grids = rows.reshape(-1, *shape).astype(np.complex64)
    return np.asarray(fft.ifft2(grids, size, norm="forward").reshape(len(grids), -1))


@lru_cache(maxsize=8)
def scanned_tilts(shape: Shape) -> Floats:
    """The tilts across and down, in the order of `tilt_scan`."""
    down, across = (2 * np.pi * fft.fftfreq(OVERSAMPLING * side) for side in shape)
    return np.stack(np.meshgrid(across, down), axis=-1).reshape(-1, 2)


def responses(design: Reading | Floats, shape: Shape, wave: Floats) -> Reading:
    """A column with design @ field, then its derivatives by the wave's four parameters."""
    terms = phase_terms(shape)
    field = np.exp(1j * (terms @ wave))[:, None]
    columns = np.concatenate([field, 1j * terms * field], axis=1)
    if np.iscomplexobj(design):
        return np.asarray(design @ columns, complex)
    return np.asarray((design @ columns.view(float)).view(complex))


def refine(residuals: Residuals, start: Floats, shape: Shape) -> tuple[Wave, Floats, float]:
    """Levenberg-Marquardt from `start`: the wave, the other parameters, and the sum of squares.

    A weak Gaussian prior holds what the readings leave open, such as the tilt down a single row.
    """
    evaluate = lru_cache(maxsize=1)(lambda key: residuals(np.frombuffer(key)))
    misfit = evaluate(start.tobytes())[0]
    halves = np.array(shape[::-1]) / 2
    weights = np.full(len(start), 1e-9)
    weights[:4] = np.r_[halves, halves**2] / _LIKELY_MOVE
    weights *= math.sqrt(np.mean(misfit**2))
    found = leastsq(
        lambda p: np.concatenate([evaluate(p.tobytes())[0], weights * (p - start)]),
        start,
        Dfun=lambda p: np.concatenate([evaluate(p.tobytes())[1], np.diag(weights)]),
        full_output=True,  # or it warns on reaching `maxfev`
        ftol=2e-3,
        maxfev=_EVALUATIONS,
    )[0]
    misfit = evaluate(found.tobytes())[0]
    return Wave(*found[:4].tolist()), found[4:], float(misfit @ misfit)
