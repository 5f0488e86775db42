"""Testing whether what the model leaves unexplained holds another wave.

A wave's score is -ln p, where p is the chance that one given wave explains as much of pure noise.
A scan tries about as many independent waves as there are elements, so a score must clear the
logarithm of that number by a margin.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import betainc

from risctl.optimizers.surrogate.kernel import Values
from risctl.optimizers.surrogate.lattice import Lattice
from risctl.optimizers.surrogate.posterior import Posterior
from risctl.optimizers.surrogate.wave_model import WaveModel
from risctl.oracle import Floats, power
from risctl.physics.wave_fit import find_wave, refine_wave
from risctl.physics.wave_magnitudes import find_wave_in_magnitudes, refine_wave_in_magnitudes
from risctl.physics.waves import Wave

_MOST_COMPONENTS, _WEAKEST_COMPONENT = 3, 0.5
_FEWEST_PATTERNS = 10
_SAME_WAVE = 0.7  # a correlation


class Candidate(NamedTuple):
    #: The model with the new wave in it.
    model: WaveModel
    #: The score less the logarithm of the number of switches.
    margin: float
    #: The states that would focus that wave.
    beam: Floats


def wave_in_residuals(
    fit: Posterior, lattice: Lattice, model: WaveModel | None, basis: Values
) -> Candidate | None:
    """The best first wave of complex readings, or the best further wave for `model`."""
    patterns = _distinct(fit.states)
    design: Values = fit.states
    # Without a summary, the slopes' prior mean is at most a guess that would hide the wave.
    residuals = fit.residuals if fit.summarized else fit.readings - fit.readings.mean(axis=0)
    residuals = fit.decorrelate(residuals)
    if patterns < _FEWEST_PATTERNS or not residuals.any():
        return None
    if model and model.phasor:
        design, residuals = design * model.phasor.turns(design), residuals @ basis[:, [model.point]]
    design = lattice.spread(fit.decorrelate(design - design.mean(axis=0)))
    # Outputs are correlated. Their principal components are not, which the test relies on.
    components, sizes, _ = np.linalg.svd(residuals, full_matrices=False)
    count = min(int((sizes >= _WEAKEST_COMPONENT * sizes[0]).sum()), _MOST_COMPONENTS)
    near = model.waves[0] if model else None
    found = find_wave(design, components[:, :count], lattice.shape, near)
    if (wave := lattice.resolved(found.wave)) != found.wave:
        found = refine_wave(design, components[:, :count], lattice.shape, wave)
    if model and _is_known(found.wave, model):
        return None
    variance = float(power(found.amplitudes * sizes[:count]).sum()) / (2 * fit.residuals.shape[1])
    reals = (patterns - 1) * (2 if np.iscomplexobj(residuals) else 1)
    score = _score(count * found.explained, 2 * count, reals)
    if model:
        model = model.with_wave(found.wave, variance)
    else:
        model = WaveModel.of(lattice, found.wave, variance)
    return _candidate(model, score, found.amplitudes[0])


def wave_in_magnitudes(
    fit: Posterior, lattice: Lattice, magnitudes: Floats, point: int, count: int
) -> Candidate | None:
    """The best first wave at one point of the oldest `count` readings."""
    states, magnitudes = fit.states[:count], magnitudes[:count]
    if (patterns := _distinct(states)) < 2 * _FEWEST_PATTERNS or not np.ptp(magnitudes[:, point]):
        return None
    whitener = np.ascontiguousarray(fit.whitener[: len(states), : len(states)])
    problem = lattice.spread(states), magnitudes[:, point], lattice.shape
    found = find_wave_in_magnitudes(*problem, whitener)
    if (wave := lattice.resolved(found.wave)) != found.wave:
        found = refine_wave_in_magnitudes(*problem, wave, whitener)
    outputs_per_point = fit.residuals.shape[1] / magnitudes.shape[1]
    variance = abs(found.amplitude) ** 2 / (2 * outputs_per_point) + 1e-300
    model = WaveModel.of(lattice, found.wave, variance)
    model = model.with_phasor(point, found.direct, found.amplitude)
    return _candidate(model, _score(found.explained, 3, patterns - 1), found.amplitude)


def _candidate(model: WaveModel, score: float, amplitude: complex) -> Candidate:
    lattice = model.lattice
    slopes = lattice.collect(amplitude * model.waves[-1].field(lattice.shape))
    return Candidate(model, score - math.log(lattice.switches), np.where(slopes.real > 0, 1.0, -1))


def _is_known(wave: Wave, model: WaveModel) -> bool:
    """The prior shrinks a wave's amplitude, which leaves a little of that wave in the residuals."""
    shape = model.lattice.shape
    field = wave.field(shape).conj()
    return any(abs(np.mean(field * known.field(shape))) > _SAME_WAVE for known in model.waves)


def _score(explained: float, fitted: int, reals: int) -> float:
    """The F test of `fitted` coefficients that explain this share of so many real numbers."""
    chance = betainc((reals - fitted) / 2, fitted / 2, min(max(1 - explained, 0), 1))
    return -math.log(max(chance, 1e-300))


def _distinct(states: Floats) -> int:
    return len({row.tobytes() for row in np.packbits(states > 0, axis=1)})
