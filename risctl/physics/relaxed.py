"""The channel with its loads between the two states, and its closed-form derivatives."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.linalg.lapack import zgetrf, zgetrs

from risctl.oracle import Floats, Reading
from risctl.patterns import Grouping
from risctl.physics.affine import cascaded, per_switch
from risctl.physics.mnt import Matrix, MntModel, refuse_resonance

#: From switch positions in [0, 1] to the reading, and its derivative by switch and value.
Relaxed = Callable[[Floats], tuple[Reading, Matrix]]


def relaxed_casc(models: Sequence[MntModel], grouping: Grouping) -> Relaxed:
    model = cascaded(models, grouping)
    return lambda positions: (model.reading(positions), model.slopes)


def relaxed_mnt(models: Sequence[MntModel], grouping: Grouping) -> Relaxed:
    def evaluate(positions: Floats) -> tuple[Reading, Matrix]:
        if not grouping.identity:
            positions = np.where(grouping.owner >= 0, positions[grouping.owner], grouping.fixed)
        reading = np.empty((*models[0].s_rt.shape, len(models)), complex)
        slopes = np.empty((len(positions), *reading.shape), complex)
        for point, model in enumerate(models):
            reading[..., point], slopes[..., point] = _linearized(model, positions)
        return reading.ravel(), per_switch(slopes.reshape(len(positions), -1), grouping)

    return evaluate


def _linearized(model: MntModel, positions: Floats) -> tuple[Matrix, Matrix]:
    """dH/dphi_i is the wave that reaches load i, times the path from there to the receiver.

    Both come from one factorization of I - Phi S, which has no trouble with a load of 0.
    """
    step = model.loads[1] - model.loads[0]
    phi, a, b = model.loads[0] + step * positions, model.s_st, model.s_rs
    system = np.multiply(-phi[:, None], model.s_ss, order="C")
    system.ravel()[:: len(phi) + 1] += 1
    lu, pivots, singular = zgetrf(system.T, overwrite_a=True)  # the transpose needs no copy
    if singular:
        refuse_resonance()
    leaving = zgetrs(lu, pivots, phi[:, None] * a, trans=1)[0]
    to_receivers = zgetrs(lu, pivots, b.T)[0]
    reaching = a + model.s_ss @ leaving
    return model.s_rt + b @ leaving, step * to_receivers[:, :, None] * reaching[:, None]
