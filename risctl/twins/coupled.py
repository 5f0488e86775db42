"""The models with coupling: between neighbours, shrunk towards zero, and in full."""

from operator import attrgetter

import numpy as np

from risctl.oracle import Floats, Reading
from risctl.physics.mnt import Matrix
from risctl.twins.affine import uncoupled
from risctl.twins.descent import EXACT, Estimate, Fitter, prior_variance
from risctl.twins.ratios import likely_ratios, pair_weights
from risctl.twins.readings import Sample
from risctl.twins.switches import Pairs
from risctl.twins.waves import Waves

_error = attrgetter("error")
_SHRINKING = (1, 1 / 4, 1 / 16, 1 / 64)
_TYPICAL_COUPLING = 0.15  # the power that one bounce passes on, at mu_n of about 0.75
_LOOSE_COUPLING = 0.5
_ATTEMPTS = 6


def neighbour(
    fitter: Fitter, affine: Estimate, weights: Reading, pairs: Pairs, rng: np.random.Generator
) -> Estimate:
    """Coupling between the switches that touch, and no others."""
    # Equal paths are a saddle point, so they start a little apart.
    real, imag = rng.normal(0, 0.1, (2, len(pairs)))
    start = uncoupled(weights, real + 1j * imag)
    coupling = _TYPICAL_COUPLING * pairs * len(pairs) / max(pairs.sum(), 1)
    return _shrunk(fitter, affine, start, np.zeros_like(coupling), coupling, 30)


def regularized(fitter: Fitter, simpler: Estimate) -> Estimate:
    """Coupling between all pairs, as little as explains what the simpler model missed."""
    held = simpler.variance[:-2, :-2]
    coupling = np.full_like(held, min(simpler.error, _TYPICAL_COUPLING) / len(held))
    return _shrunk(fitter, simpler, simpler.scattering, held, coupling, 8)


def _shrunk(
    fitter: Fitter, rival: Estimate, start: Matrix, held: Floats, added: Floats, steps: int
) -> Estimate:
    """Tighten the prior on the added coupling for as long as the validation error falls."""
    tried: list[Estimate] = []
    for factor in _SHRINKING:
        variance = prior_variance(held + factor * added)
        tried.append(fitter.improve(start, variance, rival.error, steps=2, patience=1))
        if len(tried) > 1 and tried[-1].error > tried[-2].error:
            break
    best = min(tried, key=_error)
    if best.error > 0.9 * rival.error:
        return best
    further = fitter.improve(best.scattering, best.variance, best.error, steps, patience=3)
    return min(best, further, key=_error)


def full(
    fitter: Fitter,
    simpler: Estimate,
    weights: Reading,
    places: Floats,
    floor: float,
    rng: np.random.Generator,
) -> Estimate:
    """Coupling between all pairs. Starts afresh until the error nears `floor` or stays put."""
    count = fitter.training.switches
    # Small surfaces have the most local minima, and are the cheapest to try again.
    tries = 4 if count <= 48 else 1
    known, best, idle = uncoupled(weights), None, 0
    for _ in range(_ATTEMPTS):
        regression = _regress(fitter.training, known)
        ratios, profile = likely_ratios(*regression, places, rng, fitter.training.checkpoint)
        variance = prior_variance(_LOOSE_COUPLING / count * profile)
        starts = [uncoupled(weights, guess) for guess in (ratios, ratios.conj())]
        leads = [fitter.improve(start, variance, simpler.error, 4, patience=4) for start in starts]
        lead = min(leads, key=_error)
        found = fitter.improve(lead.scattering, variance, lead.error, 60, patience=2 + 2 * tries)
        found = min(lead, found, key=_error)
        idle = idle + 1 if best and found.error > 0.8 * best.error else 0
        best = min(best or found, found, key=_error)
        if best.error < max(floor, EXACT) or idle >= tries:
            break
        known = best.scattering
    assert best is not None
    return best


def _regress(training: Sample, known: Matrix) -> tuple[Reading, Matrix]:
    """The regression runs on what `known` misses, so that later bounces disturb it less."""
    misses = Waves(training).misses(known.astype(np.complex64), 0.01)
    if misses is None:
        known, misses = np.zeros_like(known), training.s21.astype(np.complex64)
    weights, pairs = pair_weights(training, misses)
    paths = np.outer(known[-2, :-2], known[-1, :-2])
    pairs += known[:-2, :-2] * (paths + paths.T)
    return weights + paths.diagonal(), pairs
