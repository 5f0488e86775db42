"""What risctl believes about the error of a reading. Every part that judges readings uses this.

Notation:
    y   one value of a reading: complex, or real if the receiver has no phase
    m   what y would be without noise
    L   the level, |m|²

`model` gives the variance of y - m at each level. `outliers` says which readings are too far from
m to be noise, and `phase_lock` whether the phase of y means anything.
"""

from risctl.noise.model import FALSE_ALARM, NoiseModel, f_quantile, rounding_step_db, successive
from risctl.noise.outliers import (
    amplitudes_and_median,
    doubtful,
    find_outliers,
    huber_weight,
    large_errors,
    median_reading,
    outlier_limit,
    outlying,
    surprises,
)
from risctl.noise.phase_lock import UNLOCKED, phase_is_unlocked, phase_jumps

__all__ = [
    "FALSE_ALARM",
    "UNLOCKED",
    "NoiseModel",
    "amplitudes_and_median",
    "doubtful",
    "f_quantile",
    "find_outliers",
    "huber_weight",
    "large_errors",
    "median_reading",
    "outlier_limit",
    "outlying",
    "phase_is_unlocked",
    "phase_jumps",
    "rounding_step_db",
    "successive",
    "surprises",
]
