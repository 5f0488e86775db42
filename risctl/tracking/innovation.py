"""What a reading says beyond its prediction, as whitened innovations.

`mean` and `covariance` describe the predicted S21, noise included, as a real 2-vector. Each
function returns the innovations, and their derivatives by S21 with a column for each.
"""

import cmath

import numpy as np

from risctl.oracle import Floats

_VAGUE = 4  # a prediction is vague if its power is under this many times its variance
_LEAST_LEARNED = 0.1  # the share of the variance; a ring may even add some, which a gain cannot
_CIRCLE = np.exp(2j * np.pi * np.arange(64) / 64).view(float).reshape(-1, 2)
_OUTLIER = 3.0  # standard deviations


def of_magnitude(reading: complex, mean: complex, covariance: Floats) -> tuple[Floats, Floats]:
    """By the power, whose moments are exact.

    E|y|² = |m|² + tr S, and Var |y|² = 4 m' S m + 2 tr S².
    """
    m = np.array([mean.real, mean.imag])
    if m @ m < _VAGUE * covariance.trace():
        return _on_ring(abs(reading), m, covariance)
    deviation = np.sqrt(4 * m @ covariance @ m + 2 * (covariance**2).sum())
    excess = abs(reading) ** 2 - abs(mean) ** 2 - covariance.trace()
    return np.array([excess / deviation]), 2 * m[:, None] / deviation


def _on_ring(radius: float, mean: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """Matches the moments of the prediction restricted to the circle that the reading allows."""
    whitener = np.linalg.inv(np.linalg.cholesky(covariance)).T
    points = (radius * _CIRCLE - mean) @ whitener
    distances = (points**2).sum(axis=1)
    weights = np.exp((distances.min() - distances) / 2)
    centre = (weights := weights / weights.sum()) @ points
    left, axes = np.linalg.eigh((points - centre).T * weights @ (points - centre))
    learned = np.sqrt(np.clip(1 - left, _LEAST_LEARNED, 1))
    return centre @ axes / learned, whitener @ axes * learned


def of_complex(
    reading: complex, mean: complex, covariance: Floats, phase_variance: float
) -> tuple[Floats, Floats]:
    """Linearized about the likeliest common phase, which may have turned far."""
    whitener = np.linalg.inv(np.linalg.cholesky(covariance)).T
    sideways = np.array([-mean.imag, mean.real]) @ whitener
    turn = cmath.phase(reading * mean.conjugate()) * min(phase_variance * sideways @ sideways, 1)
    miss = reading * cmath.exp(-1j * turn) - mean * (1 - 1j * turn)
    return np.array([miss.real, miss.imag]) @ whitener, whitener


def huber_weight(innovations: Floats) -> float:
    """The factor on a reading's precision that bounds the pull of an outlier."""
    return _OUTLIER / max(float(np.linalg.norm(innovations)), _OUTLIER)
