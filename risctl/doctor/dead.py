"""The search for elements that have no effect."""

import numpy as np

from risctl.doctor.change import least_change
from risctl.doctor.probe import Probe
from risctl.noise import NoiseModel
from risctl.oracle import mean_gain, power
from risctl.patterns import Pattern

_ENOUGH = 1e-4  # a floor this far below a typical flip hides hardly any working element
_ROUND_READINGS_PER_ELEMENT = 8
_SMALLEST_ROUND = 1024


def find_dead_elements(
    probe: Probe, base: Pattern, noise: NoiseModel, level: float, typical_flip: float
) -> tuple[list[int], float]:
    """The indices of the elements whose squared effect is below a floor, and that floor.

    One walk flips each element in turn. Those that hid in the noise are flipped again, four times
    as often in each round, while a round stays affordable. `level` is that of `base`.
    """
    flipped = np.arange(probe.elements)
    walk = probe.read(base ^ (flipped < count) for count in range(probe.elements + 1))
    floor = least_change(noise, level, 2)
    suspects = np.flatnonzero(power(np.diff(walk, axis=0)).mean(axis=1) <= floor).tolist()
    affordable = max(_ROUND_READINGS_PER_ELEMENT * probe.elements, _SMALLEST_ROUND)
    pairs = 4
    while floor > _ENOUGH * typical_flip and 0 < 2 * pairs * len(suspects) <= affordable:
        floor = least_change(noise, level, 2 / pairs)
        suspects = [index for index in suspects if _effect(probe, base, index, pairs) <= floor]
        pairs *= 4
    return suspects, floor


def _effect(probe: Probe, base: Pattern, index: int, pairs: int) -> float:
    other = base.copy()
    other[index] ^= 1
    signs = np.tile([-1, 1, 1, -1], pairs // 2)  # this order cancels steady drift
    readings = probe.read(other if sign > 0 else base for sign in signs)
    return mean_gain(signs @ readings / pairs)
