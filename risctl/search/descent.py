"""Searching a model of the channel, which costs no readings."""

from collections.abc import Callable

import numpy as np

from risctl.oracle import Floats, Values

#: From values to their costs. The last axis holds the values of one reading.
Costs = Callable[[Values], Floats]
#: From a pattern's signs to the model's values there, and to their change with each single flip.
Around = Callable[[Floats], tuple[Values, Values]]


def flipped(signs: Floats, which: Values | int) -> Floats:
    result = signs.copy()
    result[which] *= -1
    return result


def descend(around: Around, costs: Costs, signs: Floats, steps: int) -> tuple[float, Floats]:
    """Go downhill, by as many flips at once as pay, and return the cost and signs at the end."""
    here, changes = around(signs)
    cost = costs(here[None]).item()
    most = len(signs)
    for _ in range(steps):
        singly = costs(here + changes)
        order = np.argsort(singly, kind="stable")[: min((singly < cost).sum(), most)]
        if not len(order):
            break
        count = int(costs(here + np.cumsum(changes[order], axis=0)).argmin()) + 1
        trial = flipped(signs, order[:count])
        there, changes_there = around(trial)
        cost_there = costs(there[None]).item()
        if cost_there < cost:
            signs = trial
            here = there
            changes = changes_there
            cost = cost_there
        else:  # the flips interact, so their changes did not add up
            most = count // 2
    return cost, signs
