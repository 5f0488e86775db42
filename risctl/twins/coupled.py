"""The models with a free coupling: between neighbours, shrunk, and in full."""

from dataclasses import replace

import numpy as np

from risctl.oracle import Floats, Reading
from risctl.physics.mnt import Matrix
from risctl.twins.affine import uncoupled
from risctl.twins.feed_ratios import likely_ratios, pair_weights
from risctl.twins.free_coupling import FreeCoupling
from risctl.twins.least_squares import EXACT, Estimate, Fitter, best_of
from risctl.twins.other_links import joined
from risctl.twins.ports import Ports
from risctl.twins.propagation import Propagation
from risctl.twins.readings import Sample
from risctl.twins.switches import Pairs

# Guesses about the start: the factors on a first coupling that are tried, and two priors for it.
_SHRINKING = (1, 1 / 4, 1 / 16, 1 / 64)
_TYPICAL_COUPLING = 0.15  # the power that one bounce passes on, at mu_n of about 0.75
_LOOSE_COUPLING = 0.5
# Choices of effort.
_ATTEMPTS = 6
_RESTARTS = 16
_SMALL = 48  # such surfaces have the most local minima, and are the cheapest to try again


def neighbour(
    fitter: Fitter, affine: Estimate, weights: Matrix, pairs: Pairs, rng: np.random.Generator
) -> Estimate:
    """Coupling between the switches that touch, and no others."""
    # Equal paths are a saddle point, so they start a little apart.
    real, imag = rng.normal(0, 0.1, (2, len(pairs)))
    start = uncoupled(weights, fitter.training.ports, real + 1j * imag)
    variance = _TYPICAL_COUPLING * pairs * len(pairs) / max(pairs.sum(), 1)
    return _shrunk(fitter, affine, FreeCoupling(start, 0 * variance), variance, 30)


def regularized(fitter: Fitter, simpler: Estimate) -> Estimate:
    """Coupling between all pairs, as little as explains what the simpler model missed."""
    n = fitter.training.switches
    start = simpler.parameters
    if not isinstance(start, FreeCoupling):
        start = FreeCoupling(start.scattering, np.zeros((n, n)), mean=start.scattering[:n, :n])
    variance = np.full((n, n), min(simpler.error, _TYPICAL_COUPLING) / n)
    return _shrunk(fitter, simpler, start, variance, 8)


def _shrunk(
    fitter: Fitter, rival: Estimate, start: FreeCoupling, added: Floats, steps: int
) -> Estimate:
    """Tighten the prior on the added coupling for as long as the validation error falls."""
    tried: list[Estimate] = []
    for factor in _SHRINKING:
        loosened = replace(start, variance=start.variance + factor * added)
        tried.append(fitter.improve(loosened, rival.errors, steps=2, patience=1))
        if len(tried) > 1 and tried[-1].error > tried[-2].error:
            break
    best = best_of(*tried)
    if best.error > 0.9 * rival.error:
        return best
    return best_of(best, fitter.improve(best.parameters, best.errors, steps, patience=3))


def full(
    fitter: Fitter,
    simpler: Estimate,
    weights: Matrix,
    places: Floats,
    floors: Floats,
    on_board: bool,
    rng: np.random.Generator,
) -> Estimate:
    """Coupling between all pairs. Starts afresh until the errors near `floors` or stay put.

    The hard part is how each weight splits into two paths. A board model has found that already,
    and with several links descent finds it unaided, so both go on from the simpler model first.
    """
    count = fitter.training.switches
    ports = fitter.training.ports
    tries = 4 if count <= _SMALL else 1
    known = uncoupled(weights, ports)
    best = None
    idle = 0
    for _ in range(_ATTEMPTS):
        if best is None and (len(weights) > 1 or on_board):
            variance = np.full((count, count), _LOOSE_COUPLING / count)
            starts = [FreeCoupling(simpler.parameters.scattering, variance)]
        else:
            starts = _likely_starts(fitter.training, known, weights, places, rng)
        found = best_of(*(fitter.improve(s, simpler.errors, 4, patience=4) for s in starts))
        further = fitter.improve(found.parameters, found.errors, 60, patience=2 + 2 * tries)
        found = best_of(found, further)
        idle = idle + 1 if best and found.error > 0.8 * best.error else 0
        best = best_of(best or found, found)
        if (best.errors < np.maximum(floors, EXACT)).all() or idle >= tries:
            break
        known = best.parameters.scattering
    assert best is not None
    return best


def restarted(fitter: Fitter, best: Estimate, floors: Floats, rng: np.random.Generator) -> Estimate:
    """Full coupling from random ratios, since magnitudes mislead the search for likely ones.

    Each start is for one link, as the links may disagree on the sign of the phase.
    """
    count = fitter.training.switches
    ports = fitter.training.ports
    variance = np.full((count, count), _LOOSE_COUPLING / count)
    for restart in range(_RESTARTS if count <= _SMALL else 0):
        if (best.errors < np.maximum(floors, EXACT)).all():
            break
        link = restart % len(ports.pairs)
        _, feeds, direct = ports.blocks(best.parameters.scattering)
        weights = np.c_[ports.products(feeds), direct][[link]]
        ratios = rng.normal(0, 0.5, count) + 2j * np.pi * rng.random(count)
        start = FreeCoupling(uncoupled(weights, Ports(), ratios), variance)
        found = fitter.only(link).improve(start, np.array([_TYPICAL_COUPLING]), 60, patience=10)
        if len(ports.pairs) > 1:
            found = joined(fitter, found, link, rng)
            found = fitter.improve(found.parameters, found.errors, 60, patience=4)
        best = best_of(best, found)
    return best


def _likely_starts(
    training: Sample, known: Matrix, weights: Matrix, places: Floats, rng: np.random.Generator
) -> list[FreeCoupling]:
    """Uncoupled models whose feeds have the ratios that the first link's pairs suggest."""
    ports = training.ports
    regression = _regress(training.only(0), ports.only(known, 0))
    ratios, profile = likely_ratios(*regression, places, rng, training.checkpoint)
    variance = _LOOSE_COUPLING / training.switches * profile
    return [
        FreeCoupling(uncoupled(weights, ports, guess), variance)
        for guess in (ratios, ratios.conj())
    ]


def _regress(training: Sample, known: Matrix) -> tuple[Reading, Matrix]:
    """The regression runs on what `known` misses, so that later bounces disturb it less."""
    residuals = Propagation(training).residuals(known.astype(np.complex64), 0.01)
    if residuals is None:
        known = np.zeros_like(known)
        residuals = training.s21.astype(np.complex64)
    weights, pairs = pair_weights(training, residuals[:, 0] * (1 + training.magnitude_only))
    paths = np.outer(known[-2, :-2], known[-1, :-2])
    pairs += known[:-2, :-2] * (paths + paths.T)
    return weights + paths.diagonal(), pairs
