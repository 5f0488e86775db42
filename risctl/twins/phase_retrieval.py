"""Linear regression that also works on magnitudes, where it is called phase retrieval."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from risctl.oracle import Floats, Reading, mean_gain
from risctl.twins.design import WAVES
from risctl.twins.propagation import Single, energy
from risctl.twins.readings import Sample

# A guess, for the first of the rounds.
_FIRST_RIDGE = 0.3
# Choices of effort.
_ROUNDS = 3
_STARTS = 2  # of each kind
_STEPS = 150
_PLENTY = 200  # patterns for each switch


@dataclass(frozen=True, eq=False)
class Regression:
    """One link's readings, modelled as terms @ weights[:-1] + weights[-1]."""

    sample: Sample
    #: A row for each pattern.
    terms: Single

    def residuals(self, weights: Reading) -> Reading:
        predictions = self.terms @ weights[:-1].astype(np.complex64) + weights[-1]
        return self.sample.residuals(predictions[:, None])[:, 0]

    def solve(self, start: Reading, ridge: float) -> Reading:
        """The local minimum of |residuals|² + ridge |a row of terms|² |weights|², by L-BFGS."""
        size = energy(self.terms) / len(self.terms)
        # Stretched so that the cost's curvature is about 1 in every direction.
        stretch = np.r_[np.full(self.terms.shape[1], size / self.terms.shape[1]), 1]
        stretch = np.sqrt(len(self.terms) * stretch + 1e-30)
        prior = np.r_[np.full(self.terms.shape[1], ridge * size), 0]

        def cost(parts: Floats) -> tuple[float, Floats]:
            self.sample.checkpoint()
            weights = parts.view(complex) / stretch
            residuals = self.residuals(weights)
            pull = np.r_[
                (residuals.conj().astype(np.complex64) @ self.terms).conj(), residuals.sum()
            ]
            gradient = 2 * (prior * weights - pull) / stretch
            return energy(residuals) + energy(np.sqrt(prior) * weights), gradient.view(float)

        options = {"maxiter": _STEPS, "ftol": 1e-6}
        found = minimize(
            cost, (start * stretch).view(float), jac=True, method="L-BFGS-B", options=options
        )
        return np.asarray(found.x.view(complex) / stretch)


def regress(
    training: Regression, validation: Regression, rng: np.random.Generator
) -> tuple[Reading, float]:
    """The weights, and their ridge: the noise over the signal, as a Gaussian prior has it."""
    sample = training.sample
    count = training.terms.shape[1]
    size = energy(training.terms) / training.terms.size + 1e-30
    fits = []
    # Magnitudes do not show at once whether there is a direct path, so both cases are tried.
    for direct in [sample.s21.mean(), 0] * _STARTS if sample.magnitude_only else [0]:
        # From near zero, the weights grow towards what the readings favour most.
        draws = rng.standard_normal(2 * count).view(complex)
        weights = np.r_[0.1 * draws / np.sqrt(count * size), direct]
        ridge = _FIRST_RIDGE
        for _ in range(_ROUNDS):
            weights = training.solve(weights, ridge)
            error = mean_gain(validation.residuals(weights))
            # A magnitude holds one of the noise's two components.
            noise = error * (2 if sample.magnitude_only else 1)
            ridge = min(noise / (size * energy(weights[:-1]) + 1e-30), 1)
        fits.append((error, weights, ridge))
    return min(fits, key=lambda fit: fit[0])[1:]


def enough(sample: Sample) -> Sample:
    """As many patterns as a regression needs and can hold in memory."""
    return sample.part(slice(min(_PLENTY * sample.switches, WAVES // sample.switches)))
