"""The affine model: one complex weight for each switch, by ridge regression."""

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from risctl.oracle import Reading, mean_gain
from risctl.physics.mnt import Matrix
from risctl.twins.readings import Sample

_RIDGES = (1e-9, 0.01, 0.04, 0.15, 0.5, 2, 10)  # noise over signal, as a Gaussian prior sees it


class Affine:
    """Weights end with the direct path."""

    def __init__(self, training: Sample, validation: Sample) -> None:
        size = training.switches + 1
        self._gram, self._moments = np.zeros((size, size)), np.zeros((size, 2))
        self._add(training)
        fits = []
        for ridge in _RIDGES:
            weights = self._solve(ridge)
            fits.append((ridge, weights, validation.s21 - predict(weights, validation)))
        #: The fit to the training readings, and how it misses each validation reading.
        ridge, self.weights, self.misses = min(fits, key=lambda fit: mean_gain(fit[2]))
        self._add(validation)
        #: The fit to both.
        self.final_weights = self._solve(ridge)

    def _add(self, sample: Sample) -> None:
        for chunk, signs in sample.batches():
            terms = np.c_[signs, np.ones(len(signs), np.float32)]
            self._gram += terms.T @ terms  # whole numbers, so exact in single precision
            self._moments += terms.T @ np.c_[sample.s21[chunk].real, sample.s21[chunk].imag]

    def _solve(self, ridge: float) -> Reading:
        switches = len(self._gram) - 1
        prior = np.diag(np.r_[np.full(switches, ridge * switches), 0])
        real, imag = cho_solve(cho_factor(self._gram + prior), self._moments).T
        return np.asarray(real + 1j * imag)


def predict(weights: Reading, sample: Sample) -> Reading:
    return np.concatenate([signs @ weights[:-1] + weights[-1] for _, signs in sample.batches()])


def uncoupled(weights: Reading, log_ratios: Reading | float = 0.0) -> Matrix:
    """The same model as a scattering matrix over the switches, transmitter and receiver.

    A weight is the product of a switch's two paths. `log_ratios` is the log of their quotient.
    """
    count = len(weights) - 1
    root, tilt = np.sqrt(weights[:count]), np.exp(np.asarray(log_ratios) / 2)
    lower = np.zeros((count + 2, count + 2), complex)
    lower[-2, :count], lower[-1, :count], lower[-1, -2] = root * tilt, root / tilt, weights[-1]
    return lower + lower.T
