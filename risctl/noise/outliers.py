"""The one rule for a reading that lies, as in a burst of interference or a dropout.

A reading's *surprise* is its squared error over the variance that it should have. Sound surprises
follow a chi-squared distribution, whose scale is taken from their median, as outliers cannot move
that. A reading is an outlier if

    its surprise is beyond what the largest of so many sound ones reaches, and
    its error is a fair part of its level, and more than rounding explains.
"""

import math
from functools import cache

import numpy as np

from risctl.noise.model import FALSE_ALARM, NoiseModel, f_quantile
from risctl.oracle import Flags, Floats, Values, power

_MEDIAN_EFFICIENCY = 0.37  # a variance from a median is as good as one from this share of a sample
_SMALLEST_ERROR = 0.1  # of the level, or about 3 dB. A guess: a smaller error is no burst
_DOUBTFUL = 25  # times the median surprise. A guess


def surprises(
    readings: Values, expected: Values, noise: NoiseModel, variances: Floats | float = 0.0
) -> Floats:
    """One for each row. `variances` are those of the `expected` values themselves."""
    levels = _between(readings, expected)
    return _squares(readings, expected) / (variances + noise.variance(levels) + 1e-100)


def outlier_limit(surprise: Floats, reals: int = 1) -> float:
    """What the largest of these surprises hardly ever exceeds if all are sound: an F test.

    An error has `reals` real parts of the same size: 1 for a magnitude, and 2 for thermal noise
    on a complex value.
    """
    count = len(surprise)
    scale = float(np.median(surprise)) / f_quantile(reals, math.inf, 0.5)
    return scale * f_quantile(reals, _MEDIAN_EFFICIENCY * reals * count, FALSE_ALARM / count)


def large_errors(readings: Values, expected: Values, noise: NoiseModel) -> Flags:
    """Whether each row is off by a fair part of its level, and by more than two rounding steps."""
    one_step = 12 * noise.rounding
    least = max(_SMALLEST_ERROR, 2.5**2 * one_step) * _between(readings, expected)
    return np.asarray(_squares(readings, expected) > least)


def outlying(readings: Values, expected: Values, step_db: float, *shapes: NoiseModel) -> Flags:
    """Which rows are outliers under each of these shapes of noise, whose scale does not matter.

    The median error, which sets the scale, may have been rounded down by half a step.
    """
    found = large_errors(readings, expected, NoiseModel(step_db=step_db))
    rounded_up = np.broadcast_to(expected * 10 ** (step_db / 40), readings.shape)
    for shape in shapes:
        surprise = surprises(readings, expected, shape)
        half_step = surprises(rounded_up, expected, shape)
        found &= surprise > outlier_limit((np.sqrt(surprise) + np.sqrt(half_step)) ** 2)
    return found


def find_outliers(readings: Values, expected: Values, step_db: float = 0) -> Flags:
    """Which rows are outliers, where errors at many levels show the shape of the noise.

    Outliers would inflate the noise model. It is therefore fitted to the rows that look sound both
    if the noise is all floor and if it is all share.
    """
    suspects = outlying(readings, expected, step_db, NoiseModel(floor=1))
    suspects |= outlying(readings, expected, step_db, NoiseModel(share=1))
    if not suspects.any():
        return suspects
    squares = _squares(readings, expected)
    levels = power(np.broadcast_to(expected, readings.shape)).mean(axis=1)
    noise = NoiseModel.fit(squares[~suspects], levels[~suspects], step_db)
    return suspects & outlying(readings, expected, step_db, noise)


def doubtful(repeats: Values) -> Flags:
    """Which of a few readings of one pattern may be outliers. So few cannot prove it.

    Only levels are compared, and against a floor, where a burst stands out most.
    """
    amplitudes, usual = amplitudes_and_median(repeats)
    surprise = _squares(amplitudes, usual)
    typical = np.median(surprise) if len(repeats) > 2 else 0  # two cannot show a scatter
    return large_errors(amplitudes, usual, NoiseModel()) & (surprise > _DOUBTFUL * typical)


def huber_weight(innovations: Floats) -> float:
    """For a filter, which must judge each reading as it comes: the factor on its precision.

    A surprise beyond the limit may also be the first sign of a change. It is therefore not left
    out, but pulls no harder than one at the limit (Huber, "Robust estimation of a location
    parameter", 1964). `innovations` are independent errors of unit variance.
    """
    limit = _limit_of_one(len(innovations))
    return math.sqrt(limit / max(float(innovations @ innovations), limit))


@cache
def _limit_of_one(reals: int) -> float:
    return reals * f_quantile(reals, math.inf, FALSE_ALARM)


def median_reading(readings: Values) -> Values:
    """Of the rows, with the real and imaginary parts taken apart."""
    if np.iscomplexobj(readings):
        return np.asarray(np.median(readings.real, axis=0) + 1j * np.median(readings.imag, axis=0))
    return np.asarray(np.median(readings, axis=0))


def amplitudes_and_median(repeats: Values) -> tuple[Floats, Floats]:
    """Each row's root mean square, and their median, for comparing levels without the phase."""
    amplitudes = np.sqrt(power(repeats).mean(axis=1, keepdims=True))
    return amplitudes, np.median(amplitudes, axis=0, keepdims=True)


def _squares(readings: Values, expected: Values) -> Floats:
    return np.asarray(power(readings - expected).mean(axis=1))


def _between(readings: Values, expected: Values) -> Floats:
    """|y| |m|. Against this level an error in gain counts by its decibels, be it up or down."""
    return np.asarray(np.abs(readings * expected).mean(axis=1))
