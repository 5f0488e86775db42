"""The channel with its loads between the two states, and its closed-form derivatives."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.linalg.lapack import zgetrf, zgetrs

from risctl.oracle import Floats, Reading
from risctl.patterns import Grouping
from risctl.physics.affine import cascaded, per_switch
from risctl.physics.mnt import Matrix, MntModel, refuse_resonance

#: From switch positions in [0, 1] to the reading, and its derivative by switch and frequency.
Relaxed = Callable[[Floats], tuple[Reading, Matrix]]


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
