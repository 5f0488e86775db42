"""The gradient of an objective, for optimizers that move the loads between their two states."""

import numpy as np

from risctl.oracle import NULL_GAIN, Floats, Reading, power
from risctl.physics.mnt import Matrix
from risctl.search.objectives import ContrastCost, GainCost, Objective
from risctl.settings import field_error

_STEP = 1e-6  # of the finite differences for a user's function, relative to the reading


def cost_gradient(objective: Objective, reading: Reading, slopes: Matrix) -> Floats:
    """The derivative of the cost by each switch position."""
    return np.asarray(slopes.dot(_sensitivity(objective, reading).conj()).real)


def _sensitivity(objective: Objective, reading: Reading) -> Reading:
    """d cost / d Re(S21) + i d cost / d Im(S21), at each frequency."""
    weights = np.zeros(len(reading))  # d cost / d |S21|²
    if isinstance(objective, GainCost):
        band = weights[objective.band]
        if objective.worst:
            band[np.argmax(objective.sign * power(reading[objective.band]))] = objective.sign
        else:
            band[:] = objective.sign / len(band)
    elif isinstance(objective, ContrastCost):
        wanted, unwanted = weights[objective.pass_band], weights[objective.stop_band]
        below = max(power(reading[objective.stop_band]).mean(), NULL_GAIN)
        wanted -= 1 / (below * len(wanted))
        unwanted -= objective.cost(reading) / (below * len(unwanted))
    else:
        return _differences(objective, reading)
    return 2 * weights * reading


def _differences(objective: Objective, reading: Reading) -> Reading:
    step = _STEP * (np.abs(reading).max() or 1)
    nudges = step * np.array([1, -1, 1j, -1j])
    sensitivity = np.empty(len(reading), complex)
    for point in range(len(reading)):
        nudged = np.tile(reading, (len(nudges), 1))
        nudged[:, point] += nudges
        costs = objective.costs(nudged)
        if not np.isfinite(costs).all():
            raise field_error("objective", "an infinite cost has no gradient; use 'tabu' or 'cd'")
        sensitivity[point] = (costs - costs[0]) @ nudges / (2 * step**2)
    return sensitivity
