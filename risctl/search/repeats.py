"""The noise package's rules, as they apply to repeats of one pattern."""

import numpy as np

from risctl.noise import NoiseModel, large_errors, outlier_limit, rounding_step_db, surprises
from risctl.oracle import Flags, Values, in_decibels, power


def shown_step_db(readings: Values) -> float:
    """The rounding step, if the levels span one. Levels that barely differ fit any step."""
    step_db = rounding_step_db(readings)
    return step_db if np.ptp(in_decibels(power(readings))) > step_db / 2 else 0.0


def outlying_repeats(
    readings: Values, expected: Values, step_db: float, *shapes: NoiseModel
) -> Flags:
    """Which rows are outliers under each of these shapes of noise, whose scale does not matter.

    Repeats lie at one level, so no fit can tell a floor from a share. Their median error, which
    sets the scale, may have been rounded down by half a step.
    """
    outlying = large_errors(readings, expected, NoiseModel(step_db=step_db))
    for shape in shapes:
        surprise = surprises(readings, expected, shape)
        half_step = surprises(expected * 10 ** (step_db / 40), expected, shape)
        outlying &= surprise > outlier_limit((np.sqrt(surprise) + np.sqrt(half_step)) ** 2)
    return outlying
