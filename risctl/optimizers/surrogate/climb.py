"""Searching the model's mean, which costs no readings."""

from collections.abc import Callable

import numpy as np

from risctl.optimizers.surrogate.kernel import Values
from risctl.optimizers.surrogate.posterior import Posterior
from risctl.oracle import Floats

Costs = Callable[[Values], Floats]

_DESCENT_STEPS = 30
_TENURE = 7
_COMBINED_VALUES = 12_000


def flipped(state: Floats, which: Values) -> Floats:
    result = state.copy()
    result[which] *= -1
    return result


def descend(fit: Posterior, costs: Costs, state: Floats) -> tuple[float, Floats]:
    """Go downhill, by as many flips at once as pay, and return the cost and state at the end."""
    here, changes = fit.around(state)
    cost, most = costs(here[None]).item(), len(state)
    for _ in range(_DESCENT_STEPS):
        singly = costs(here + changes)
        order = np.argsort(singly, kind="stable")[: min((singly < cost).sum(), most)]
        if not len(order):
            break
        count = int(costs(here + np.cumsum(changes[order], axis=0)).argmin()) + 1
        trial = flipped(state, order[:count])
        there, changes_there = fit.around(trial)
        if (cost_there := costs(there[None]).item()) < cost:
            state, here, changes, cost = trial, there, changes_there, cost_there
        else:
            most = count // 2
    return cost, state


def tabu_walk(
    fit: Posterior, costs: Costs, state: Floats, moves: int
) -> list[tuple[float, Floats]]:
    """The costs and states on a tabu walk, which climbs out of a shallow optimum."""
    recent: list[int] = []
    path = []
    for _ in range(moves):
        here, changes = fit.around(state)
        singly = costs(here + changes)
        singly[recent[max(len(recent) - min(_TENURE, len(state) - 1), 0) :]] = np.inf
        recent.append(int(singly.argmin()))
        state = flipped(state, np.array(recent[-1]))
        path.append((float(singly[recent[-1]]), state))
    return path


def combinations(
    fit: Posterior, costs: Costs, state: Floats, rng: np.random.Generator, count: int, points: int
) -> list[Floats]:
    """The best of many random pairs and triples of flips. A null needs flips that cancel."""
    here, changes = fit.around(state)
    tries = max(_COMBINED_VALUES // (points + 2), 256)
    picks = np.sort(rng.integers(len(state), size=(tries, 3)), axis=1)
    used = np.c_[np.ones(tries, bool), picks[:, 1:] != picks[:, :-1]]
    used[np.arange(tries), rng.integers(3, size=tries)] &= rng.random(tries) < 0.5
    totals = costs(here + (changes[picks] * used[..., None]).sum(axis=1))
    return [flipped(state, picks[i, used[i]]) for i in np.argsort(totals, kind="stable")[:count]]
