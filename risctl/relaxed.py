"""The channel with its loads between the two states, and closed-form gradients of the cost."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.linalg.lapack import zgetrf, zgetrs

from risctl.affine import cascaded, per_switch
from risctl.grouping import Grouping
from risctl.mnt import Matrix, MntModel, refuse_resonance
from risctl.objectives import ContrastCost, GainCost, Objective
from risctl.oracle import NULL_GAIN, Floats, Reading, power
from risctl.settings import field_error

#: From switch positions in [0, 1] to the reading, and its derivative by switch and frequency.
Relaxed = Callable[[Floats], tuple[Reading, Matrix]]

_STEP = 1e-6  # of the finite differences for a user's function, relative to the reading


def relaxed_casc(models: Sequence[MntModel], grouping: Grouping) -> Relaxed:
    model = cascaded(models, grouping)
    return lambda positions: (model.reading(positions), model.slopes)


def relaxed_mnt(models: Sequence[MntModel], grouping: Grouping) -> Relaxed:
    def evaluate(positions: Floats) -> tuple[Reading, Matrix]:
        if not grouping.identity:
            positions = np.where(grouping.owner >= 0, positions[grouping.owner], grouping.fixed)
        reading = np.empty(len(models), complex)
        slopes = np.empty((len(positions), len(models)), complex)
        for point, model in enumerate(models):
            reading[point], slopes[:, point] = _linearized(model, positions)
        return reading, per_switch(slopes, grouping)

    return evaluate


def _linearized(model: MntModel, positions: Floats) -> tuple[complex, Matrix]:
    """dH/dphi_i is the wave that reaches load i, times the path from there to the receiver.

    Both come from one factorization of I - Phi S, which has no trouble with a load of 0.
    """
    step = model.loads[1] - model.loads[0]
    phi, a, b = model.loads[0] + step * positions, model.s_st[:, 0], model.s_rs[0]
    system = np.multiply(-phi[:, None], model.s_ss, order="C")
    system.ravel()[:: len(phi) + 1] += 1
    lu, pivots, singular = zgetrf(system.T, overwrite_a=True)  # the transpose needs no copy
    if singular:
        refuse_resonance()
    leaving = zgetrs(lu, pivots, phi * a, trans=1)[0]
    to_receiver = zgetrs(lu, pivots, b)[0]
    return model.s_rt.item() + b @ leaving, step * to_receiver * (a + model.s_ss @ leaving)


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
