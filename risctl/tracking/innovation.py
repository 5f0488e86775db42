"""What a reading says beyond its prediction, as innovations of unit variance.

The prediction of y, noise included, is a Gaussian in the complex plane: its `mean` m, and the
`covariance` C = H P Hᵀ + R of its real and imaginary part. Each function returns the innovations,
and their derivatives by Re y and Im y with a column for each innovation.
"""

import cmath

import numpy as np

from risctl.oracle import Floats

_CIRCLE = np.exp(2j * np.pi * np.arange(64) / 64).view(float).reshape(-1, 2)


def of_magnitude(reading: complex, mean: complex, covariance: Floats) -> tuple[Floats, Floats]:
    """By the power, whose moments are exact:

    E |y|² = |m|² + tr C
    Var |y|² = 4 mᵀ C m + 2 tr C²
    """
    m = np.array([mean.real, mean.imag])
    if m @ m < 2**2 * covariance.trace():  # within two standard deviations of zero
        return _on_ring(abs(reading), m, covariance)
    deviation = np.sqrt(4 * m @ covariance @ m + 2 * (covariance**2).sum())
    excess = abs(reading) ** 2 - abs(mean) ** 2 - covariance.trace()
    return np.array([excess / deviation]), 2 * m[:, None] / deviation


def _on_ring(radius: float, mean: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """Matches the mean and covariance of the prediction restricted to the circle |y| = radius.

    Along the circle that covariance may exceed the prediction's. A Kalman update can only lower a
    variance, so it is taken to fall by a tenth at least.
    """
    whitener = _whitener(covariance)
    points = (radius * _CIRCLE - mean) @ whitener
    distances = (points**2).sum(axis=1)
    weights = np.exp((distances.min() - distances) / 2)
    weights /= weights.sum()
    centre = weights @ points
    left, axes = np.linalg.eigh((points - centre).T * weights @ (points - centre))
    learned = np.sqrt(np.clip(1 - left, 0.1, 1))
    return centre @ axes / learned, whitener @ axes * learned


def of_complex(
    reading: complex, mean: complex, covariance: Floats, phase_variance: float
) -> tuple[Floats, Floats]:
    """Linearized about the likeliest common phase, which may have turned far."""
    whitener = _whitener(covariance)
    sideways = np.array([-mean.imag, mean.real]) @ whitener
    share = min(phase_variance * float(sideways @ sideways), 1)
    turn = share * cmath.phase(reading * mean.conjugate())
    miss = reading * cmath.exp(-1j * turn) - mean * (1 - 1j * turn)
    return np.array([miss.real, miss.imag]) @ whitener, whitener


def _whitener(covariance: Floats) -> Floats:
    return np.asarray(np.linalg.inv(np.linalg.cholesky(covariance)).T)
