"""Channels with other physics than the paper's generator, to show what `auto` leans on."""

import math
from dataclasses import replace

import numpy as np

from risctl.oracle import ChannelOracle, Reading
from risctl.patterns import Pattern
from risctl.physics.mnt import MntModel
from risctl.simulators.generator import draw
from risctl.simulators.simulated import Channel


def reverberant(rng: np.random.Generator, elements: int) -> MntModel:
    return draw(rng, elements, coupling=0.5).model


def dipoles(rng: np.random.Generator, elements: int) -> Channel:
    """A square of resonant dipoles 0.4 wavelengths apart, in free space, with no direct path."""
    side = math.isqrt(elements)
    row, column = np.divmod(np.arange(elements), side)
    grid = 0.4 * np.c_[row - side / 2, column - side / 2, np.zeros(elements)]
    antennas = rng.uniform([-6, -6, 3], [6, 6, 9], (2, 3))
    places = np.concatenate([antennas, grid])
    phase = 2 * np.pi * np.linalg.norm(places[:, None] - places, axis=-1) + np.eye(len(places))
    impedance = 1j * np.exp(-1j * phase) / phase
    np.fill_diagonal(impedance, 1.2)  # a radiation resistance of 1, and some loss
    unit = 1.2 * np.eye(len(places))
    model = MntModel.from_scattering(np.linalg.solve(impedance + unit, impedance - unit))
    return Channel([replace(model, s_rt=0 * model.s_rt)])


def dominant(rng: np.random.Generator, elements: int) -> Channel:
    """One element in ten matters 20 dB more than the others."""
    model = reverberant(rng, elements)
    size = np.where(rng.permutation(elements) < elements // 10, 1, 10**-0.5)
    return Channel(
        [
            replace(
                model, s_rt=model.s_rt / 3, s_rs=model.s_rs * size, s_st=model.s_st * size[:, None]
            )
        ]
    )


def blocked(rng: np.random.Generator, elements: int) -> Channel:
    """No direct path, so a magnitude says little about any one element."""
    model = reverberant(rng, elements)
    return Channel([replace(model, s_rt=0 * model.s_rt)])


def band(rng: np.random.Generator, elements: int, points: int = 9) -> Channel:
    """A room that changes across the band, behind cables that turn the phase three times."""
    low, high = reverberant(rng, elements), reverberant(rng, elements)
    models = []
    for along in np.linspace(0, 1, points):
        model, delay = blend(low, high, along * np.pi / 2), np.exp(-6.2j * np.pi * along)
        models.append(replace(model, s_rt=delay * model.s_rt, s_rs=delay * model.s_rs))
    return Channel(models, np.linspace(5.0e9, 5.2e9, points).tolist())


def blend(first: MntModel, second: MntModel, angle: float) -> MntModel:
    """A room with the same statistics, whose correlation with the first is cos(angle)."""
    blocks = {
        name: math.cos(angle) * getattr(first, name) + math.sin(angle) * getattr(second, name)
        for name in ("s_rt", "s_rs", "s_ss", "s_st")
    }
    return replace(first, **blocks)


class ChangingRoom(ChannelOracle):
    """Readings fade from one oracle's to another's, whose models are the truth at the end."""

    def __init__(self, before: ChannelOracle, after: ChannelOracle, readings: int) -> None:
        self._before, self._after, self._readings, self._taken = before, after, readings, 0
        self.elements, self.models = after.elements, after.models

    def restart_noise(self, seed: int, skip: int = 0) -> None:
        self._taken = skip
        self._before.restart_noise(seed, skip)
        self._after.restart_noise(seed, skip)

    def measure(self, pattern: Pattern) -> Reading:
        self._taken += 1
        done = min(self._taken / self._readings, 1)
        return (1 - done) * self._before.measure(pattern) + done * self._after.measure(pattern)
