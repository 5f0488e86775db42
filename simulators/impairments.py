"""Changes to a model that make it more like a real bench. Each keeps a passive model passive."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from risctl.oracle import Floats, mean_gain
from risctl.patterns import random_patterns
from risctl.physics.mnt import MntModel
from risctl.physics.model_oracle import ModelOracle
from risctl.settings import field_error

from .channel import Channel

_TYPICAL_PATTERNS = 256


@dataclass(frozen=True)
class Impairments:
    """Dead elements, counted from 0, and the gain of a direct path. They outlast any motion."""

    dead: Sequence[int] = ()
    direct_gain: float | None = None

    @classmethod
    def of(cls, channel: Channel, dead_elements: Sequence[int], direct_db: float | None) -> Self:
        elements = channel.models[0].elements
        for number in dead_elements:
            if not 1 <= number <= elements:
                raise field_error(
                    "dead_elements", f"there is no element {number}; use 1 to {elements}"
                )
        dead = [number - 1 for number in dead_elements]
        if direct_db is None:
            return cls(dead)
        return cls(dead, typical_gain(cls(dead).models(channel)) * 10 ** (direct_db / 10))

    def models(self, channel: Channel) -> Sequence[MntModel]:
        models = channel.models
        if self.dead:
            models = [with_dead_elements(model, self.dead) for model in models]
        if self.direct_gain is None:
            return models
        phases = np.zeros(len(models)) if channel.direct_phases is None else channel.direct_phases
        return [
            with_direct_path(model, self.direct_gain, phase)
            for model, phase in zip(models, phases, strict=True)
        ]


def typical_gain(models: Sequence[MntModel]) -> float:
    """Mean |S21|² over all links, all frequencies and a fixed set of random patterns."""
    patterns = random_patterns(np.random.default_rng(0), _TYPICAL_PATTERNS, models[0].elements)
    return mean_gain(ModelOracle(models).measure_many(patterns))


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


def with_direct_path(model: MntModel, gain: float, phase: float | Floats = 0) -> MntModel:
    """Give each link a path past the surface, with `gain` times the power that S21 = 1 keeps.

    A coupler at each antenna sends a share of the power down a lossless bypass, and only the rest
    into the room. Merely raising S_RT would create power.
    """
    links = model.s_rt.size
    share = math.sqrt(gain * links) / (1 + math.sqrt(gain * links))
    rest = math.sqrt(1 - share)
    bypass = share / math.sqrt(links) * np.exp(1j * phase)
    return replace(
        model, s_rt=bypass + rest**2 * model.s_rt, s_rs=rest * model.s_rs, s_st=rest * model.s_st
    )
