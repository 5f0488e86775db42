"""Levenberg-Marquardt under a Gaussian prior, for any model that has a scattering matrix.

The damping follows the gain ratio ρ, which is the fall in cost over the fall that was expected
(Madsen, Nielsen and Tingleff, Methods for Non-Linear Least Squares Problems, 2004, section 3.2):

    damping ← damping × max(1/3, 1 - (2ρ - 1)³)
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
import numpy.typing as npt

from risctl.oracle import Floats
from risctl.physics.mnt import Matrix
from risctl.twins.ports import Ports
from risctl.twins.propagation import Propagation, Single
from risctl.twins.readings import Sample

EXACT = 1e-9  # an error of -90 dB, near the end of single precision
# Choices of effort.
_RETRIES = 6
_PROGRESS = 0.98  # a step that leaves more of the error than this has stalled

#: From a damping to the parameters one step on, and the fall in cost that the step should bring.
Stepper = Callable[[float], tuple["Parameters", float]]


class Parameters(ABC):
    """The values of a model's unknowns, with their prior."""

    scattering: Matrix

    @abstractmethod
    def penalty(self) -> float:
        """The prior's negative logarithm, up to a constant."""

    @abstractmethod
    def linearized(self, propagation: Propagation, residuals: Single, noise: float) -> Stepper:
        """Gauss-Newton steps on the cost |residuals|² + noise * penalty."""

    @abstractmethod
    def with_feeds(self, ports: Ports, feeds: Matrix, direct: Matrix) -> "Parameters":
        """The same coupling, seen through other antennas."""

    def refreshed(self) -> "Parameters":
        """The same values, with whatever the prior learns from them brought up to date."""
        return self


@dataclass(frozen=True, eq=False)
class Estimate:
    """Fitted parameters, and their residuals on the validation readings: a column for each link."""

    parameters: Parameters
    residuals: npt.NDArray[np.complexfloating]
    #: True if further steps would not overfit.
    settled: bool = False

    @property
    def errors(self) -> Floats:
        """The mean squared residual of each link."""
        return np.asarray(np.mean(np.abs(self.residuals).astype(float) ** 2, axis=0) + 1e-30)

    @property
    def error(self) -> float:
        """Their geometric mean, so that a link of mere noise hides no progress on the others."""
        return float(np.exp(np.log(self.errors).mean()))


def best_of(*estimates: Estimate) -> Estimate:
    return min(estimates, key=lambda estimate: estimate.error)


class Descent:
    """Improves `start` on a sample. `noise`, one for each link, weighs the prior against it."""

    def __init__(self, training: Sample, start: Parameters, noise: Floats) -> None:
        self.noise = noise
        self._start = start
        self._propagation = Propagation(training)

    @property
    def tolerance(self) -> float:
        return 0.04 * math.pow(max(self.noise.min(), EXACT), 0.25)

    def __iter__(self) -> Iterator[Parameters]:
        here = self._start
        damping = 0.1
        residuals = self._residuals(here)
        while residuals is not None:
            noises = np.maximum(self.noise, EXACT)
            self._propagation.weights[:] = noises.min() / noises
            # A magnitude holds one of the noise's two components.
            noise = float(noises.min()) * (2 if self._propagation.sample.magnitude_only else 1)
            before = self._cost(here, residuals, noise)
            step = here.linearized(self._propagation, residuals, noise)
            for _ in range(_RETRIES):
                trial, expected = step(damping)
                residuals = self._residuals(trial)
                saved = before - self._cost(trial, residuals, noise)
                if saved > 0:
                    break
                damping = max(5 * damping, 1e-3)
                self._residuals(here)
            else:
                return
            damping *= max(1 / 3, 1 - (2 * min(saved / max(expected, 1e-30), 1) - 1) ** 3)
            here = trial
            yield here
            if saved < 1e-4 * before:
                return

    def _residuals(self, parameters: Parameters) -> Single | None:
        scattering = parameters.scattering.astype(np.complex64)
        return self._propagation.residuals(scattering, self.tolerance)

    def _cost(self, parameters: Parameters, residuals: Single | None, noise: float) -> float:
        if residuals is None:
            return math.inf
        squares = np.vecdot(residuals.T, residuals.T).real
        return float(squares @ self._propagation.weights) + noise * parameters.penalty()


@dataclass(frozen=True, eq=False)
class Fitter:
    """Descends on the training readings, and keeps the step that predicts the others best."""

    training: Sample
    validation: Sample
    on_step: Callable[[], None]

    def only(self, link: int) -> "Fitter":
        return replace(
            self, training=self.training.only(link), validation=self.validation.only(link)
        )

    def score(self, parameters: Parameters) -> Estimate:
        scattering = parameters.scattering.astype(np.complex64)
        residuals = Propagation(self.validation).residuals(scattering, 1e-3)
        return self._failed(parameters) if residuals is None else Estimate(parameters, residuals)

    def improve(self, start: Parameters, noise: Floats, steps: int, patience: int) -> Estimate:
        """Take at most `steps`, and stop once `patience` of them have brought no progress."""
        descent = Descent(self.training, start, noise)
        propagation = Propagation(self.validation)
        best = self._failed(start)
        errors = [math.inf]
        for parameters in islice(descent, steps):
            self.on_step()
            scattering = parameters.scattering.astype(np.complex64)
            residuals = propagation.residuals(scattering, descent.tolerance)
            if residuals is None:
                break
            latest = Estimate(parameters, residuals)
            best = best_of(best, latest)
            errors.append(latest.error)
            # Whatever is not explained yet acts as noise, so the prior fades as the fit improves.
            descent.noise = np.minimum(descent.noise, latest.errors)
            earlier = min(errors[:-patience], default=math.inf)
            if best.error > _PROGRESS * earlier or best.error < EXACT:
                break
        return replace(best, settled=errors[-1] < 1.02 * best.error)

    def _failed(self, parameters: Parameters) -> Estimate:
        return Estimate(parameters, np.full(self.validation.s21.shape, 1e9 + 0j))
