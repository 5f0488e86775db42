"""A filter's first belief: from random patterns, from a pattern that works, or from a wave."""

import cmath
import math

import numpy as np

from risctl.oracle import Floats, Reading, power
from risctl.physics.wave_fit import find_wave
from risctl.physics.wave_magnitudes import find_wave_in_magnitudes
from risctl.physics.waves import Wave
from risctl.tracking.beam_search import RANDOM_READINGS
from risctl.tracking.kalman import ChannelFilter, InitialState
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
_FEWEST_MAGNITUDES, _LEAST_EXPLAINED = 48, 0.66  # by chance, a wave explains up to about half
_MOST_FITTED = 256  # elements
_LEAST_WAVE = 0.2  # the share of the slopes' power
_BESIDE_WAVE = 0.25, 0.6  # the residuals' power over the wave's, with many switches and few


def from_random(
    switches: Switches, values: Reading, noise: float, magnitude_only: bool
) -> InitialState:
    """No wave, and independent slopes as strong as a search's readings show."""
    # Magnitudes show a half of the slopes' scatter beside a strong direct path, a fifth with none.
    # A search's later readings may be far above its first, random ones.
    typical = power(values[:RANDOM_READINGS]).mean()
    scatter = min(3 * np.abs(values).var(), 1.5 * typical)
    unit = _unit(max(scatter - noise, scatter / 4), values)
    mean, variances = _blank(switches)
    direct = math.sqrt(typical) / unit
    if magnitude_only:  # which leaves the common phase free, so the direct path may be real
        mean[DIRECT.start], variances[DIRECT] = direct, 0.5
    else:
        variances[DIRECT] = direct**2
    variances[RESIDUALS] = 0.5
    return InitialState(unit, mean, variances, noise)


def from_pattern(
    switches: Switches, pattern: Floats, states: Floats, values: Reading
) -> InitialState:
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
    return InitialState(unit, mean, variances, 2 * at.var())


def from_wave(
    switches: Switches,
    wave: Wave,
    states: Floats,
    beams: Reading,
    noise: float,
    direct: complex = 0,
) -> InitialState:
    """This wave or its mirror image, scaled to `beams`, the surface's paths under `states`."""
    numbers = switches.numbers(wave)
    z = states @ switches.field(numbers)
    if abs(np.vdot(z.conj(), beams)) > 1.001 * abs(np.vdot(z, beams)):
        numbers, z = -numbers, z.conj()
    unit = _unit((np.abs(z) @ np.abs(beams) / max(power(z).sum(), 1e-12)) ** 2, beams)
    mean, variances = _blank(switches)
    mean[WAVE], mean[AMPLITUDE], mean[PHASE] = numbers, 1, cmath.phase(np.vdot(z, beams))
    direct *= cmath.exp(-1j * mean[PHASE]) / unit
    mean[DIRECT], variances[DIRECT] = (direct.real, direct.imag), 1
    variances[WAVE], variances[TILT_RATES] = (0.1, 0.1, 0.15, 0.15), (1e-3, 3e-4)
    variances[AMPLITUDE], variances[RESIDUALS] = 0.1, _BESIDE_WAVE[switches.few] / 2
    # A strong direct path would not have been learned if it turned.
    turning = np.array([1, 1e-4, 0.01]) / (1 + abs(direct) ** 2)
    variances[[PHASE, PHASE_RATE, DIRECT_RATE]] = turning
    return InitialState(unit, mean, variances, noise)


def from_wave_in_magnitudes(
    switches: Switches, states: Floats, values: Reading, noise: float
) -> InitialState | None:
    """A wave that explains a search's readings together with a steady direct path, if one does.

    The search takes that path for noise, and so misses a wave that is much the weaker.
    """
    magnitudes = np.abs(values)
    if len(values) < _FEWEST_MAGNITUDES or switches.by_chance >= 1 or not np.ptp(magnitudes):
        return None
    on_grid = switches.on_grid(states)
    fit = find_wave_in_magnitudes(on_grid, magnitudes / magnitudes.max(), switches.shape)
    if fit.explained < _LEAST_EXPLAINED:
        return None
    beams = magnitudes.max() * fit.amplitude * (on_grid @ fit.wave.field(switches.shape))
    return from_wave(switches, fit.wave, states, beams, noise, magnitudes.max() * fit.direct)


def from_wave_in_slopes(old: ChannelFilter, states: Floats) -> InitialState | None:
    """The wave that stands out in a filter's slopes, if one does. `states` are recent ones."""
    switches, (direct, slopes, *_) = old.switches, old.paths
    least = max(_LEAST_WAVE, switches.by_chance)
    if least >= 1 or not slopes.any():
        return None
    owner = switches.grouping.owner
    fitted = np.random.default_rng(0).permutation(np.flatnonzero(owner >= 0))[:_MOST_FITTED]
    design = np.equal.outer(fitted, np.arange(len(owner))).astype(float)
    fit = find_wave(design, slopes[owner[fitted], None], switches.shape)
    if fit.explained < least:
        return None
    beams = old.factor * (states @ slopes)
    return from_wave(switches, fit.wave, states, beams, old.noise, old.factor * direct)


def _blank(switches: Switches) -> tuple[Floats, Floats]:
    size = MOTION.stop + 2 * len(switches.firsts)
    return np.zeros(size), np.zeros(size)


def _unit(surface_power: float, values: Reading) -> float:
    """The surface's amplitude under random patterns, also where it seems to have no effect."""
    return math.sqrt(max(surface_power, 1e-8 * power(values).mean())) or 1.0
