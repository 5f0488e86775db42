"""The gradient of an objective, for optimizers that move the loads between their two states."""

import numpy as np

from risctl.oracle import NULL_GAIN, Floats, Reading, power
from risctl.physics.mnt import Matrix
from risctl.search.capacity import CapacityCost
from risctl.search.costs import ContrastCost, GainCost, Objective
from risctl.settings import field_error

_STEP = 1e-6  # of the finite differences for a user's function, relative to the reading


def cost_gradient(objective: Objective, reading: Reading, slopes: Matrix) -> Floats:
    """The derivative of the cost by each switch position."""
    return np.asarray(slopes.dot(_sensitivity(objective, reading).conj()).real)


def _sensitivity(objective: Objective, reading: Reading) -> Reading:
    """d cost / d Re(S21) + i d cost / d Im(S21), for each of the reading's values."""
    if isinstance(objective, GainCost):
        return 2 * _gain_weights(objective, reading) * reading
    if isinstance(objective, ContrastCost):
        return 2 * _contrast_weights(objective, reading) * reading
    if isinstance(objective, CapacityCost):
        return _capacity_sensitivity(objective, reading)
    return _differences(objective, reading)


def _gain_weights(objective: GainCost, reading: Reading) -> Floats:
    """d cost / d |S21|². The cost is the mean over the worst of some equal parts of the band."""
    band = np.arange(len(reading))[objective.band.index]
    count = {"mean": 1, "worst_link": objective.band.links, "worst": len(band)}[objective.aggregate]
    parts, weights = band.reshape(count, -1), np.zeros(len(reading))
    if count > 1:
        band = parts[np.argmax(objective.sign * power(reading[parts]).sum(axis=1))]
    weights[band] = objective.sign / len(band)
    return weights


def _contrast_weights(objective: ContrastCost, reading: Reading) -> Floats:
    wanted, unwanted = objective.pass_band.of(reading), objective.stop_band.of(reading)
    below, weights = max(power(unwanted).mean(), NULL_GAIN), np.zeros(len(reading))
    weights[objective.pass_band.index] -= 1 / (below * len(wanted))
    weights[objective.stop_band.index] -= objective.cost(reading) / (below * len(unwanted))
    return weights


def _capacity_sensitivity(objective: CapacityCost, reading: Reading) -> Reading:
    """The sensitivity of ln det(I + s H H^H) to H is 2 s (I + s H H^H)^-1 H."""
    h, scale = np.moveaxis(objective.matrices(reading), -1, 0), objective.scale
    of_nats = 2 * scale * np.linalg.solve(np.eye(objective.streams) + scale * h @ h.conj().mT, h)
    by_nats = (objective.cost(reading) - 1) / (objective.streams * len(h))
    sensitivity = np.zeros(len(reading), complex)
    sensitivity[objective.band.index] = by_nats * np.moveaxis(of_nats, 0, -1).ravel()
    return sensitivity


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
