"""Patterns that may be the best: optima of the model's mean, and patterns near them."""

import numpy as np

from risctl.optimizers.surrogate.posterior import Posterior
from risctl.oracle import Floats
from risctl.search.descent import Costs, descend, flipped

# Choices of effort.
_STEPS = 30
_OF_EACH_KIND = 12


def likely_patterns(
    fit: Posterior, costs: Costs, starts: Floats, rng: np.random.Generator, points: int, moves: int
) -> list[Floats]:
    """The optima below `starts`, the best of a tabu walk of so many `moves`, and combinations."""
    optima = [descend(fit.around, costs, signs, _STEPS) for signs in starts]
    best = min(optima, key=lambda found: found[0])
    path = sorted(_tabu_walk(fit, costs, best[1], moves), key=lambda found: found[0])
    if path and path[0][0] < best[0]:
        best = descend(fit.around, costs, path[0][1], _STEPS)
        optima.append(best)
    found = [signs for _, signs in optima + path[:_OF_EACH_KIND]]
    return found + _combinations(fit, costs, best[1], rng, points)


def _tabu_walk(
    fit: Posterior, costs: Costs, signs: Floats, moves: int
) -> list[tuple[float, Floats]]:
    """The costs and patterns on a walk that never undoes one of its last seven flips.

    That lets it climb out of a shallow optimum (Glover, "Tabu search, part I", 1989).
    """
    tenure = min(7, len(signs) - 1)
    made: list[int] = []
    path = []
    for _ in range(moves):
        here, changes = fit.around(signs)
        singly = costs(here + changes)
        singly[made[max(len(made) - tenure, 0) :]] = np.inf
        made.append(int(singly.argmin()))
        signs = flipped(signs, made[-1])
        path.append((float(singly[made[-1]]), signs))
    return path


def _combinations(
    fit: Posterior, costs: Costs, signs: Floats, rng: np.random.Generator, points: int
) -> list[Floats]:
    """The best of many random pairs and triples of flips. A null needs flips that cancel."""
    here, changes = fit.around(signs)
    tries = max(12_000 // (points + 2), 256)
    picks = np.sort(rng.integers(len(signs), size=(tries, 3)), axis=1)
    used = np.c_[np.ones(tries, bool), picks[:, 1:] != picks[:, :-1]]
    used[np.arange(tries), rng.integers(3, size=tries)] &= rng.random(tries) < 0.5
    totals = costs(here + np.einsum("ijk,ij->ik", changes[picks], used))
    best = np.argsort(totals, kind="stable")[:_OF_EACH_KIND]
    return [flipped(signs, picks[i, used[i]]) for i in best]
