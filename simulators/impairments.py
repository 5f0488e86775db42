"""Changes to a model that make it more like a real bench. Each keeps a passive model passive."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from risctl.physics.mnt import MntModel


def with_dead_elements(model: MntModel, dead: Sequence[int]) -> MntModel:
    """These elements, counted from 0, stay in state 0: they still scatter, but cannot switch."""
    n, stuck = model.elements, sorted(set(dead))
    whole = np.block([[model.s_ss, model.s_st], [model.s_rs, model.s_rt]])
    load = model.loads[0]
    bounces = np.eye(len(stuck)) - load * whole[np.ix_(stuck, stuck)]
    whole += whole[:, stuck] @ np.linalg.solve(bounces, load * whole[stuck])
    whole[stuck] = whole[:, stuck] = 0
    blocks = (whole[n:, n:], whole[n:, :n], whole[:n, :n], whole[:n, n:])
    s_rt, s_rs, s_ss, s_st = (block.copy() for block in blocks)
    return replace(model, s_rt=s_rt, s_rs=s_rs, s_ss=s_ss, s_st=s_st)


def with_direct_path(model: MntModel, gain: float) -> MntModel:
    """Add a path past the surface, with `gain` times the power that S21 = 1 keeps through it.

    A coupler at each antenna sends a share of the power down a lossless bypass, and only the rest
    into the room. Merely raising S_RT would create power.
    """
    share = math.sqrt(gain) / (1 + math.sqrt(gain))
    rest = math.sqrt(1 - share)
    return replace(
        model, s_rt=share + rest**2 * model.s_rt, s_rs=rest * model.s_rs, s_st=rest * model.s_st
    )
