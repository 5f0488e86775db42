"""How far two sound readings of one pattern, or two means of such readings, can lie apart."""

import math

from risctl.noise import NoiseModel


def least_change(noise: NoiseModel, level: float, weight: float) -> float:
    """The least squared difference that counts, if it has `weight` times a reading's variance.

    A level near the edge of a rounding step can flip by the whole step and stay there, and no
    averaging lessens that.
    """
    step = (10 ** (noise.step_db / 20) - 1) * math.sqrt(level)
    return (math.sqrt(noise.limit(level, weight)) + step) ** 2
