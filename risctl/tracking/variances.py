"""Learning how fast each part of the channel changes, and how noisy the readings are.

The gradient of the log likelihood by a variance is the power of its smoothed disturbances, less
the power that the filter expects of them (Durbin and Koopman's disturbance smoother). Each
variance is moved by the ratio of the two. The expectation comes from running the same smoother on
a few series of random innovations.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from risctl.oracle import Floats
from risctl.tracking.state import MOTION, RESIDUALS

# The variance that each source adds per reading: at first, at least and at most. Those of
# amplitudes are shares of the surface's power, and those of angles are in rad².
_SOURCES = {
    "tilts": (1e-4, 1e-4, 1e-2),
    "curvatures": (1e-6, 1e-6, 1e-4),
    "amplitude": (2e-6, 2e-6, 2e-4),
    "direct": (2e-3, 2e-5, 0.1),
    "phase": (1e-4, 1e-6, 3),
    "rate across": (1e-6, 3e-7, 1e-4),
    "rate down": (1e-6, 3e-7, 1e-4),
    "direct rate": (1e-4, 1e-6, 1e-3),
    "phase rate": (1e-8, 1e-9, 1e-2),
    "residuals": (2e-5, 2e-6, 2e-3),
    "noise": (0.06, 2e-5, 1e3),
}
_OF_MOTION = np.array([0, 0, 1, 1, 2, 3, 3, 4, 5, 6, 7, 8])  # the source of each motion state
_OF_RESIDUALS, _OF_NOISE = 9, 10
_OF_POWER, _OF_WAVE = [2, 3, 9, 10], [0, 1, 2, 5, 6, 7]
_FASTEST_CHAMBER = 1e-2  # the residuals' upper limit where they are the whole channel

_WINDOW = 48
_SERIES = 8
_STEP = 0.7
_THINNING = 4  # the residuals' disturbances change slowly, and are many


class Step(NamedTuple):
    """One update, with a column for each whitened innovation."""

    innovations: Floats
    #: The innovations' derivatives by the noise's real and imaginary part.
    whitener: Floats
    jacobian: Floats
    gain: Floats


class Variances:
    """Unless the filter `steers`, its wave stays as it is. `noise` is a first estimate."""

    def __init__(self, in_chamber: bool, steers: bool, noise: float) -> None:
        self._values, self._least, self._most = np.array(list(_SOURCES.values())).T
        self._values[_OF_NOISE] = max(noise, self._values[_OF_NOISE])
        if not steers:
            self._values[_OF_WAVE] = self._least[_OF_WAVE] = 0
        if in_chamber:
            self._most[_OF_RESIDUALS] = _FASTEST_CHAMBER
        self._steps: deque[tuple[Step, Floats]] = deque(maxlen=_WINDOW)

    def record(self, step: Step, transition: Floats) -> None:
        """Keep an update, and the Jacobian of the prediction that followed it."""
        self._steps.append((step, transition))

    def forget_steps(self) -> None:
        self._steps.clear()

    @property
    def motion(self) -> Floats:
        return np.asarray(self._values[_OF_MOTION])

    @property
    def residuals(self) -> float:
        return float(self._values[_OF_RESIDUALS])

    @property
    def noise(self) -> float:
        return float(self._values[_OF_NOISE])

    def learn(self, rng: np.random.Generator, surface_power: float) -> None:
        powers = self._disturbances(rng) + 1e-300
        ratio = powers[:, 0] / powers[:, 1:].mean(axis=1)
        factor = np.where(ratio > 1, ratio, np.exp(np.minimum(ratio, 1) - 1)) ** _STEP
        scale = np.ones(len(factor))
        scale[_OF_POWER] = surface_power
        self._values = np.clip(self._values * factor, scale * self._least, scale * self._most)

    def _disturbances(self, rng: np.random.Generator) -> Floats:
        """A row for each source. Column 0 is from the readings, the others from random series."""
        smoothed = np.zeros((len(self._steps[0][0].gain), 1 + _SERIES))
        motion, powers = 0 * smoothed[MOTION], np.zeros((len(_SOURCES), 1 + _SERIES))
        for age, (step, transition) in enumerate(reversed(self._steps), 1):
            smoothed[MOTION] = transition.T @ smoothed[MOTION]
            errors = rng.standard_normal((len(step.innovations), 1 + _SERIES))
            errors[:, 0] = step.innovations
            errors -= step.gain.T @ smoothed
            smoothed += step.jacobian @ errors
            powers[_OF_NOISE] += ((step.whitener @ errors) ** 2).sum(axis=0)
            motion += smoothed[MOTION] ** 2
            if age % _THINNING == 0:
                powers[_OF_RESIDUALS] += (smoothed[RESIDUALS] ** 2).sum(axis=0)
        np.add.at(powers, _OF_MOTION, motion)
        return powers
