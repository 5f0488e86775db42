"""S21 and its derivatives for many patterns at once, as single-precision matrix products.

The parameters are one symmetric matrix S with a zero diagonal, over the switches, then the
transmitter, then the receiver. Let u hold the waves that enter every port when the transmitter
sends, and v those when the receiver does. By reciprocity, a change dS moves S21 by v^T dS u.
"""

import numpy as np
import numpy.typing as npt

from risctl.twins.readings import Sample, Signs, chunks

Single = npt.NDArray[np.complex64]

_BOUNCES = 30
_SOLVING = 2**26  # operations for the patterns of one batch whose bounces die away too slowly
_ABSURD = 1e6  # a prediction, for readings of variance 1


def energy(values: npt.NDArray[np.complexfloating]) -> float:
    return float(np.vdot(values, values).real)


class Waves:
    """u and v for each pattern of a sample. Each solve starts from the one before."""

    def __init__(self, sample: Sample) -> None:
        self._sample = sample
        self._waves = np.zeros((2, len(sample), sample.switches + 2), np.complex64)
        self._waves[0, :, -2] = self._waves[1, :, -1] = 1

    def misses(self, scattering: Single, tolerance: float) -> Single | None:
        """Readings minus predictions. None if too many patterns are close to a resonance."""
        misses = self._sample.s21.astype(np.complex64)
        for chunk, signs in self._sample.batches():
            waves = self._waves[:, chunk]
            with np.errstate(all="ignore"):
                predictions = _settle(waves, signs, scattering, tolerance)
            if predictions is None or not np.abs(predictions).max() < _ABSURD:
                waves[:, :, :-2] = 0
                return None
            misses[chunk] -= predictions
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


def _settle(waves: Single, signs: Signs, scattering: Single, tolerance: float) -> Single | None:
    """Let the waves bounce until they stop changing, and return S21."""
    switches = signs.shape[1]
    entering = waves[:, :, :-2]
    affordable = max(_SOLVING // switches**3, 1)
    for _ in range(_BOUNCES):
        leaving = waves @ scattering
        change = signs * leaving[:, :, :-2] - entering
        # The last term makes the error second order in that of the waves.
        s21: Single = leaving[0, :, -1] + _dots(entering[1], signs * change[0])
        entering += change
        sizes, changes = np.vecdot(entering, entering).real, np.vecdot(change, change).real
        slow = ~(changes <= tolerance**2 * sizes).all(axis=0) | ~np.isfinite(sizes).all(axis=0)
        if not slow.any():
            return s21
    if slow.sum() > affordable:
        return None
    loads = np.eye(switches, dtype=np.complex64) * signs[slow, None]
    try:
        solved = np.linalg.solve(loads - scattering[:-2, :-2], scattering[None, :-2, -2:])
    except np.linalg.LinAlgError:
        return None
    entering[:, slow] = solved.transpose(2, 0, 1)
    s21[slow] = waves[0, slow] @ scattering[-1]
    return s21


def _dots(left: Single, right: Single) -> Single:
    return np.asarray((left[:, None, :] @ right[:, :, None])[:, 0, 0])


def _symmetric(matrix: Single) -> Single:
    return np.asarray((matrix + matrix.T) / 2)
