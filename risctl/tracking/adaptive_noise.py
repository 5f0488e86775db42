"""Learning Q and R: how fast each part of the channel changes, and how noisy the readings are.

The gradient of the log likelihood by a variance is the power of its smoothed disturbances, less
the power that the filter expects of them (Durbin and Koopman, Time Series Analysis by State Space
Methods, 4.5 and 7.3). With the whitened innovations v and the gain G, the smoother runs backwards:

    r ← Fᵀ r
    u = v - Gᵀ r
    r ← r + Hᵀ u

The state's disturbances go with r, and the noise with u. Each variance is moved by the ratio of
the two powers. The expected one comes from the same smoother on a few series of random innovations.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from risctl.noise import NoiseModel
from risctl.oracle import Floats
from risctl.tracking.state import MOTION, RESIDUALS

# The variance that each source adds per reading: at first, at least and at most. All are guesses.
# Those of amplitudes are shares of the surface's power, and those of angles are in rad².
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
    "floor": (0.06, 2e-5, 1e3),
    "share": (1e-4, 1e-6, 1),
}


def _places(*names: str) -> list[int]:
    return [list(_SOURCES).index(name) for name in names]


_OF_MOTION = _places(
    *("tilts", "tilts", "curvatures", "curvatures", "amplitude", "direct", "direct", "phase"),
    *("rate across", "rate down", "direct rate", "phase rate"),
)
_RESIDUALS, _FLOOR, _SHARE = _places("residuals", "floor", "share")


class Step(NamedTuple):
    """One update, with a column for each whitened innovation."""

    innovations: Floats
    #: The innovations' derivatives by the noise's real and imaginary part.
    whitener: Floats
    jacobian: Floats
    gain: Floats
    #: The predicted level.
    level: float


class AdaptiveNoise:
    """Unless the filter `steers`, its wave stays as it is. `floor` is a first estimate."""

    def __init__(self, in_chamber: bool, steers: bool, floor: float, step_db: float) -> None:
        self._values, self._least, self._most = np.array(list(_SOURCES.values())).T
        self._values[_FLOOR] = max(floor, self._values[_FLOOR])
        self._step_db = step_db
        if not steers:
            held = _places("tilts", "curvatures", "amplitude", "rate across", "rate down")
            held += _places("direct rate")
            self._values[held] = self._least[held] = 0
        if in_chamber:  # where the residuals are the whole channel
            self._most[_RESIDUALS] *= 5
        self._steps: deque[tuple[Step, Floats]] = deque(maxlen=48)

    def record(self, step: Step, transition: Floats) -> None:
        """Keep an update, and the F of the prediction that followed it."""
        self._steps.append((step, transition))

    def forget_steps(self) -> None:
        self._steps.clear()

    @property
    def motion(self) -> Floats:
        return np.asarray(self._values[_OF_MOTION])

    @property
    def residuals(self) -> float:
        return float(self._values[_RESIDUALS])

    @property
    def noise(self) -> NoiseModel:
        """Of one real part of a reading, in the state's units."""
        return NoiseModel(self._values[_FLOOR] / 2, self._values[_SHARE], self._step_db)

    def learn(self, rng: np.random.Generator, surface_power: float) -> None:
        if not self._steps:
            return
        powers = self._disturbances(rng) + 1e-300
        ratio = powers[:, 0] / powers[:, 1:].mean(axis=1)
        # A variance may rise at once, but falls by at most a half in one step.
        factor = np.where(ratio > 1, ratio, np.exp(np.minimum(ratio, 1) - 1)) ** 0.7
        scale = np.ones(len(factor))
        scale[_places("amplitude", "direct", "residuals", "floor")] = surface_power
        self._values = np.clip(self._values * factor, scale * self._least, scale * self._most)

    def _disturbances(self, rng: np.random.Generator) -> Floats:
        """A row for each source. Column 0 is from the readings, the others from random series."""
        series = 1 + 8
        r = np.zeros((len(self._steps[0][0].gain), series))
        motion = np.zeros((MOTION.stop, series))
        powers = np.zeros((len(_SOURCES), series))
        for age, (step, transition) in enumerate(reversed(self._steps)):
            r[MOTION] = transition.T @ r[MOTION]
            u = rng.standard_normal((len(step.innovations), series))
            u[:, 0] = step.innovations
            u -= step.gain.T @ r
            r += step.jacobian @ u
            of_noise = ((step.whitener @ u) ** 2).sum(axis=0)
            powers[_FLOOR] += of_noise
            powers[_SHARE] += of_noise * step.level
            motion += r[MOTION] ** 2
            if age % 4 == 3:  # the residuals' disturbances change slowly, and are many
                powers[_RESIDUALS] += (r[RESIDUALS] ** 2).sum(axis=0)
        np.add.at(powers, _OF_MOTION, motion)
        return powers
