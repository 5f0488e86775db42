"""A filter's first belief: from random patterns, from a pattern that works, or from a wave."""

import cmath
import math

import numpy as np

from risctl.oracle import Floats, Reading, power
from risctl.physics.wave_fit import find_wave
from risctl.physics.waves import Wave
from risctl.tracking.kalman import ChannelFilter
from risctl.tracking.state import (
    AMPLITUDE,
    DIRECT,
    DIRECT_RATE,
    MOTION,
    PHASE,
    PHASE_RATE,
    RESIDUALS,
    TILT_RATES,
    WAVE,
    Switches,
)

_FOCUS = 0.4  # the best pattern's power over N times that of random patterns, (2 / π)²
_LEAST_WAVE = 0.2  # the share of the slopes' power
T = dict(cv=0.125)


def _blank(switches: Switches) -> tuple[Floats, Floats]:
    size = MOTION.stop + 2 * len(switches.firsts)
    return np.zeros(size), np.zeros(size)


def _unit(surface_power: float, values: Reading) -> float:
    """The surface's amplitude under random patterns, also where it seems to have no effect."""
    return math.sqrt(max(surface_power, 1e-8 * power(values).mean())) or 1.0


def from_random(
    switches: Switches, magnitude_only: bool, values: Reading, noise: float
) -> ChannelFilter:
    """No wave, and independent slopes as strong as these readings of unrelated patterns show."""
    scatter = 3 * np.abs(values).var()
    unit = _unit(max(scatter - noise, scatter / 4), values)
    mean, variances = _blank(switches)
    # Magnitudes leave the common phase free, so the direct path is taken to be real.
    direct = math.sqrt(power(values).mean()) / unit
    mean[DIRECT.start] = direct if magnitude_only else 0
    variances[DIRECT], variances[RESIDUALS] = 0.5 if magnitude_only else direct**2, 0.5
    return ChannelFilter(switches, magnitude_only, unit, mean, variances, noise)


def from_pattern(
    switches: Switches, magnitude_only: bool, pattern: Floats, states: Floats, values: Reading
) -> ChannelFilter:
    """No wave, and slopes that favour `pattern` as far as readings at and around it show."""
    flipped = (states != pattern).mean(axis=1)
    at, around, share = np.abs(values[flipped == 0]), np.abs(values[flipped > 0]), flipped.max()
    # Flipping a share f of the switches takes 2 f of their sum away, and scatters 4 f of their
    # power, half of it in the magnitude.
    level = float(np.median(at))
    focused = min(max(level - around.mean(), 0) / (2 * share), level)
    scattered = max(around.var() - at.var(), around.var() / 4) / (2 * share)
    unit = _unit(max(scattered, focused**2 / (_FOCUS * switches.count)), values)
    mean, variances = _blank(switches)
    signs = np.sign(np.add.reduceat(pattern, switches.firsts))
    along = focused / unit / math.sqrt(switches.count)
    mean[RESIDUALS][::2], mean[DIRECT.start] = along * signs, (level - focused) / unit
    mean[PHASE] = cmath.phase(values[-1])
    variances[RESIDUALS] = np.tile([0.5 - 0.8 * along**2, 0.5], len(signs))
    variances[DIRECT] = 1
    return ChannelFilter(switches, magnitude_only, unit, mean, variances, 2 * at.var())


def from_wave(
    switches: Switches,
    magnitude_only: bool,
    wave: Wave,
    states: Floats,
    beams: Reading | Floats,
    direct: complex = 0,
    noise: float = 0,
) -> ChannelFilter:
    """This wave or its mirror image, scaled to the surface's paths `beams` under `states`.

    Real `beams` are magnitudes.
    """
    fits = []
    for numbers in map(switches.numbers, (wave, wave.mirrored())):
        z = states @ switches.field(numbers)
        z = z if np.iscomplexobj(beams) else np.abs(z)
        amplitude = complex(np.vdot(z, beams) / max(power(z).sum(), 1e-12))
        fits.append((power(beams - amplitude * z).sum(), amplitude, numbers))
    _, amplitude, numbers = min(fits, key=lambda fit: fit[0])
    amplitude = amplitude or 1.0
    mean, variances = _blank(switches)
    mean[WAVE], mean[AMPLITUDE], mean[PHASE] = numbers, 1, cmath.phase(amplitude)
    mean[DIRECT] = (direct / amplitude).real, (direct / amplitude).imag
    variances[WAVE], variances[AMPLITUDE], variances[DIRECT] = (0.1, 0.1, 0.15, 0.15), 0.1, 1
    variances[TILT_RATES] = 1e-3, 3e-4
    # A strong direct path would not have been learned if it turned.
    turning = np.array([1, 1e-4, 0.01]) / (1 + abs(direct / amplitude) ** 2)
    variances[[PHASE, PHASE_RATE, DIRECT_RATE]] = turning
    variances[RESIDUALS] = T["cv"]
    return ChannelFilter(switches, magnitude_only, abs(amplitude), mean, variances, noise)


def with_wave_in_slopes(old: ChannelFilter, states: Floats) -> ChannelFilter | None:
    """A new filter on the wave that stands out in this one's slopes, if there is one."""
    switches, (direct, slopes, _) = old.switches, old.paths()
    free = switches.grouping.owner >= 0
    least = max(_LEAST_WAVE, switches.by_chance)
    if least >= 1 or not slopes.any():
        return None
    design = np.eye(len(free))[free]
    fit = find_wave(design, switches.on_grid(slopes)[free, None], switches.shape)
    if fit.explained < least:
        return None
    beams = old.factor * (states @ slopes)
    return from_wave(
        switches, old.magnitude_only, fit.wave, states, beams, old.factor * direct, old.noise
    )
