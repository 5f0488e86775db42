"""Finding the wave that best explains magnitudes: |direct + amplitude (states @ field)|.

`states` has a row of ±1 for each reading, and a column for each element. The mirrored wave fits
equally well, and calls for the same pattern.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter

from risctl.oracle import Floats, Reading, power
from risctl.physics.wave_scan import (
    OVERSAMPLING,
    curvatures,
    refine,
    responses,
    scanned_tilts,
    tilt_scan,
)
from risctl.physics.waves import Shape, Wave

_CANDIDATES = 8
_DIRECT_SHARES = np.array([0.02, 0.1, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99, 0.999])


class MagnitudeFit(NamedTuple):
    wave: Wave
    #: The path past the surface. Only its phase against `amplitude` can be known, so it is real.
    direct: float
    amplitude: complex
    #: The share of the (whitened) magnitudes' power that the model explains; at most 1.
    explained: float

    def predict(self, states: Floats, shape: Shape) -> Floats:
        return np.asarray(np.abs(self.direct + self.amplitude * (states @ self.wave.field(shape))))


def find_wave_in_magnitudes(
    states: Floats, magnitudes: Floats, shape: Shape, whitener: Floats | None = None
) -> MagnitudeFit:
    """Scan tilts and curvatures, and refine the best few.

    For each wave, with z = states @ field, the power is linear in 1, Re z, Im z and |z|², so the
    scan is a linear regression. The refinement minimizes |whitener @ (model - magnitudes)|², where
    `whitener` is triangular or diagonal.
    """
    across, down = curvatures(shape[1]), curvatures(shape[0])
    # The scan is shifted by a quarter step, so that mirror images fall between its tilts.
    shift = [np.pi / (2 * OVERSAMPLING * side) for side in shape[::-1]]
    last = [*shift, across[-1], down[-1]]
    origins = np.linspace([*shift, 0, 0], last, max(len(across), len(down)))
    target = magnitudes**2 / max(float(np.mean(magnitudes**2)), 1e-300)
    scores = np.array([_scan(states, target, shape, Wave(*each), whitener) for each in origins])
    best = scores.max(axis=0).reshape(OVERSAMPLING * shape[0], -1)
    peaks = best * (best == maximum_filter(best, 3, mode="wrap"))
    tilts = np.argsort(-peaks.ravel(), kind="stable")[:_CANDIDATES]
    starts = origins[scores[:, tilts].argmax(axis=0)]
    starts[:, :2] += scanned_tilts(shape)[tilts]
    waves = [Wave(*start) for start in starts]
    fits = (refine_wave_in_magnitudes(states, magnitudes, shape, w, whitener) for w in waves)
    return max(fits, key=lambda fit: fit.explained)


def refine_wave_in_magnitudes(
    states: Floats, magnitudes: Floats, shape: Shape, wave: Wave, whitener: Floats | None = None
) -> MagnitudeFit:
    """The nearest optimum of least squares. `wave` must be within about half a beam of it."""

    def whiten(columns: Floats) -> Floats:
        return columns if whitener is None else whitener @ columns

    def residuals(parameters: Floats) -> tuple[Floats, Floats]:
        columns = responses(states, shape, parameters[:4])
        amplitude, z = complex(*parameters[5:]), columns[:, :1]
        model = parameters[4] + amplitude * z
        # d|m| = Re(dm exp(-j arg m))
        slopes = np.concatenate([amplitude * columns[:, 1:], np.ones_like(z), z, 1j * z], axis=1)
        jacobian = (slopes * np.exp(-1j * np.angle(model))).real
        return whiten(np.abs(model[:, 0]) - magnitudes), whiten(jacobian)

    direct, amplitude = _split(states @ wave.field(shape), magnitudes)
    start = np.r_[wave, direct, amplitude.real, amplitude.imag]
    wave, (direct, *parts), left = refine(residuals, start, shape)
    total = max(float((whiten(magnitudes - magnitudes.mean()) ** 2).sum()), 1e-300)
    return MagnitudeFit(wave, float(direct), complex(*parts), 1 - left / total)


def _scan(
    states: Floats, target: Floats, shape: Shape, origin: Wave, whitener: Floats | None
) -> Floats:
    """For each tilt added to `origin`: how much of `target` Re z, Im z and |z|² explain."""
    z = tilt_scan(states * origin.field(shape) / np.sqrt(states.shape[1]), shape)
    matrix = None if whitener is None else (whitener / whitener.diagonal().max()).astype(np.float32)

    def whiten(columns: Floats) -> Floats:
        centred = columns - columns.mean(axis=0)
        return np.asarray(centred if matrix is None else matrix @ centred)

    basis: list[Floats] = []
    for column in (z.real, z.imag, z.real**2 + z.imag**2):  # Gram-Schmidt, for all tilts at once
        column = whiten(column)
        for earlier in basis:
            column -= earlier * np.einsum("ij,ij->j", earlier, column)
        basis.append(column / np.sqrt(np.einsum("ij,ij->j", column, column) + 1e-3))
    return np.asarray(sum((whiten(target).astype(np.float32) @ column) ** 2 for column in basis))


def _split(z: Reading, magnitudes: Floats) -> tuple[float, complex]:
    """A first direct path and amplitude: the phase by regression, the sizes by trial."""
    columns = np.column_stack([np.ones(len(z)), z.real, -z.imag, power(z)])
    _, real, imaginary, _ = np.linalg.lstsq(columns, magnitudes**2)[0]
    total, turn = np.mean(magnitudes**2), np.exp(1j * np.arctan2(imaginary, real))
    directs = np.sqrt(total * _DIRECT_SHARES)
    amplitudes = turn * np.sqrt(total * (1 - _DIRECT_SHARES) / max(power(z).mean(), 1e-300))
    best = (np.abs(directs + np.outer(z, amplitudes)) - magnitudes[:, None]).var(axis=0).argmin()
    return float(directs[best]), complex(amplitudes[best])
