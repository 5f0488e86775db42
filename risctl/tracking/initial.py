"""A filter's initial state: from random patterns, from a pattern that works, or from a wave.

The variances in this file are guesses. Amplitudes count in units of the surface's amplitude under
random patterns, and angles in radians.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from risctl.noise import NoiseModel
from risctl.oracle import Floats, Reading, Values, power
from risctl.tracking.acquisition import random_readings
from risctl.tracking.motion import MOTION_BY_AXIS
from risctl.tracking.state import (
    AMPLITUDE,
    CURVATURES,
    DIRECT,
    DIRECT_RATE,
    PHASE,
    PHASE_RATE,
    RESIDUALS,
    TILT_RATES,
    TILTS,
    WAVE,
    StateSpace,
)
from risctl.waves.wave import Wave

_FOCUS = (2 / math.pi) ** 2  # the best pattern's power over N times that of random patterns


class InitialState(NamedTuple):
    """Independent Gaussian states, which count amplitudes in `unit`."""

    unit: float
    mean: Floats
    variances: Floats
    noise: NoiseModel


def from_random(
    space: StateSpace, values: Values, noise: NoiseModel, magnitude_only: bool
) -> InitialState:
    """No wave, and independent slopes as strong as a search's readings show."""
    # Magnitudes show a half of the slopes' scatter beside a strong direct path, a fifth with none.
    # A search's later readings may be far above its first, random ones.
    typical = power(values[: random_readings(space.switches)]).mean()
    scatter = min(3 * np.abs(values).var(), 1.5 * typical)
    unit = _unit(max(scatter - 2 * noise.variance(typical), scatter / 4), values)
    mean, variances = np.zeros((2, space.size))
    direct = math.sqrt(typical) / unit
    if magnitude_only:  # which leaves the common phase free, so the direct path may be real
        mean[DIRECT.start] = direct
        variances[DIRECT] = 1 / 2
    else:
        variances[DIRECT] = direct**2
    variances[RESIDUALS] = 1 / 2
    return InitialState(unit, mean, variances, noise)


def from_pattern(
    space: StateSpace, pattern: Floats, signs: Floats, values: Values, step_db: float
) -> InitialState:
    """No wave, and slopes that favour `pattern` as far as readings at and around it show.

    Flipping a share f of the switches takes 2 f of their sum away, and scatters 4 f of their
    power, half of it in the magnitude.
    """
    flipped = (signs != pattern).mean(axis=1)
    at = np.abs(values[flipped == 0])
    around = np.abs(values[flipped > 0])
    level = float(np.median(at))
    focused = min(max(level - around.mean(), 0) / (2 * flipped.max()), level)
    scattered = max(around.var() - at.var(), around.var() / 4) / (2 * flipped.max())
    unit = _unit(max(scattered, focused**2 / (_FOCUS * space.switches)), values)
    along = focused / unit / math.sqrt(space.switches)

    mean, variances = np.zeros((2, space.size))
    mean[RESIDUALS][::2] = along * np.sign(np.add.reduceat(pattern, space.firsts))
    mean[DIRECT.start] = (level - focused) / unit
    mean[PHASE] = cmath.phase(values[-1])
    variances[RESIDUALS] = 1 / 2
    variances[RESIDUALS][::2] -= 0.8 * along**2
    variances[DIRECT] = 1
    return InitialState(unit, mean, variances, NoiseModel.of_repeats(at[:, None], step_db=step_db))


def from_wave(
    space: StateSpace, wave: Wave, slopes: Reading, direct: complex, noise: NoiseModel
) -> InitialState:
    """This wave, with the amplitude and the phase that it has in `slopes`."""
    numbers = space.numbers(wave)
    amplitude = complex(np.vdot(space.field(numbers), slopes))
    unit = _unit(abs(amplitude) ** 2, np.array([direct]))
    direct *= cmath.exp(-1j * cmath.phase(amplitude)) / unit

    mean, variances = np.zeros((2, space.size))
    mean[WAVE] = numbers
    mean[AMPLITUDE] = 1
    mean[PHASE] = cmath.phase(amplitude)
    mean[DIRECT] = direct.real, direct.imag
    variances[TILTS] = 0.1
    variances[CURVATURES] = 0.15
    variances[TILT_RATES] = 1e-3 * MOTION_BY_AXIS
    variances[AMPLITUDE] = 0.1
    variances[DIRECT] = 1
    variances[RESIDUALS] = (0.6 if space.few else 0.25) / 2
    # A strong direct path would not have been learned if it turned.
    turning = np.array([1, 1e-4, 0.01]) / (1 + abs(direct) ** 2)
    variances[[PHASE, PHASE_RATE, DIRECT_RATE]] = turning
    return InitialState(unit, mean, variances, noise)


def _unit(surface_power: float, values: Values) -> float:
    """The surface's amplitude under random patterns, also where it seems to have no effect."""
    return math.sqrt(max(surface_power, 1e-8 * power(values).mean())) or 1.0
