"""S21 and its derivatives for many patterns at once, as single-precision matrix products.

The parameters are one symmetric matrix S with a zero diagonal, over the switches, then the
transmitter, then the receiver. Let u hold the waves that enter every port when the transmitter
sends, and v those when the receiver does. By reciprocity, a change dS moves S21 by v^T dS u.
"""

import math

import numpy as np
import numpy.typing as npt

from risctl.calibration.readings import Sample, chunks

Single = npt.NDArray[np.complex64]

_BOUNCES = 80


def energy(values: npt.NDArray[np.complexfloating]) -> float:
    return float(np.vdot(values, values).real)


class Waves:
    """u and v for each pattern of a sample. Each solve starts from the one before."""

    def __init__(self, sample: Sample) -> None:
        self._sample = sample
        self._waves = np.zeros((2, len(sample), sample.switches + 2), np.complex64)
        self._waves[0, :, -2] = self._waves[1, :, -1] = 1

    def misses(self, scattering: Single, tolerance: float) -> Single | None:
        """Readings minus predictions. None if the bounces do not die away, as at a resonance."""
        misses = self._sample.s21.astype(np.complex64)
        for chunk, signs in self._sample.batches():
            waves = self._waves[:, chunk]
            entering = waves[:, :, :-2]
            for _ in range(_BOUNCES):
                leaving = waves @ scattering
                change = signs * leaving[:, :, :-2] - entering
                remaining = energy(change) / (energy(leaving[:, :, :-2]) + 1e-30)
                if not tolerance**2 < remaining < math.inf or energy(change[0, 0]) > 1e12:
                    break
                entering += change
            if not remaining <= tolerance**2:
                entering[:] = 0
                return None
            # The last term makes the error second order in that of the waves.
            misses[chunk] -= leaving[0, :, -1] + _dots(entering[1], signs * change[0])
            entering += change
        return misses

    def gradient(self, misses: Single) -> Single:
        """J^H r, for the Jacobian J of the predictions."""
        total = self._zeros()
        for chunk in chunks(len(self._sample), self._sample.checkpoint):
            u, v = self._waves[:, chunk]
            total += v.T @ (misses[chunk, None].conj() * u)
        return _symmetric(total.conj())

    def curvature(self, step: Single) -> Single:
        """J^H J times a step."""
        total = self._zeros()
        for chunk in chunks(len(self._sample), self._sample.checkpoint):
            u, v = self._waves[:, chunk]
            total += v.T @ (_dots(u @ step, v).conj()[:, None] * u)
        return _symmetric(total.conj())

    def sensitivity(self) -> npt.NDArray[np.float32]:
        """The diagonal of J^H J: half the sum of |u_i v_j + u_j v_i|²."""
        total = self._zeros().real.copy()
        for chunk in chunks(len(self._sample), self._sample.checkpoint):
            u, v = self._waves[:, chunk]
            cross = u * v.conj()
            parts = np.concatenate([cross.real, cross.imag])
            total += (np.abs(u) ** 2).T @ np.abs(v) ** 2 + parts.T @ parts
        return np.asarray(np.maximum(total + total.T, 0) / 2)

    def _zeros(self) -> Single:
        return np.zeros((self._waves.shape[2],) * 2, np.complex64)


def _dots(left: Single, right: Single) -> Single:
    return np.asarray((left[:, None, :] @ right[:, :, None])[:, 0, 0])


def _symmetric(matrix: Single) -> Single:
    return np.asarray((matrix + matrix.T) / 2)
