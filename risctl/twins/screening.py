"""Readings that a twin must not believe, by the rules of `risctl.noise`.

Least squares gives an outlier the weight of hundreds of sound readings. A first screening is by an
affine fit, which is cheap but rough. Where that finds outliers, the twin itself screens again.
"""

import numpy as np

from risctl.noise import find_outliers, phase_is_unlocked, rounding_step_db
from risctl.oracle import Flags, Reading, power
from risctl.patterns import Pattern
from risctl.physics.affine import RidgeRegression
from risctl.twins.readings import Checkpoint, Repeats, chunks

_MOST_VALUES = 8  # of a reading, spread over its links and frequencies. A choice of effort


def has_random_phase(
    patterns: Pattern, readings: Reading, repeats: Repeats, checkpoint: Checkpoint
) -> bool:
    """By the repeats. With too few, by an affine fit that explains the magnitudes alone."""
    values = _some_values(readings)
    if not values.imag.any():
        return False
    if repeats.show_noise:
        return phase_is_unlocked(*repeats.pairs(values))
    if not _can_screen(patterns):
        return False
    with_phase = _explained(patterns, values, checkpoint)
    return _explained(patterns, np.abs(values) + 0j, checkpoint) > max(4 * with_phase, 1 / 4)


def affine_outliers(patterns: Pattern, readings: Reading, checkpoint: Checkpoint) -> Flags:
    """The readings that are far from an affine fit to the others.

    Outliers blur the fit and so hide each other, which is why it is repeated without them.
    """
    values = _some_values(readings)
    found = np.zeros(len(values), bool)
    for _ in range(3 if _can_screen(patterns) else 0):
        before = found
        found = outliers(values, _affine_fit(patterns, values, ~before, checkpoint))
        if np.array_equal(found, before):
            break
    return found


def outliers(values: Reading, predicted: Reading) -> Flags:
    return find_outliers(values, predicted, rounding_step_db(values[:1000, 0]))


def _can_screen(patterns: Pattern) -> bool:
    """With fewer than two readings for each unknown, a fit follows its outliers."""
    return bool(len(patterns) > 2 * (patterns.shape[1] + 1))


def _some_values(readings: Reading) -> Reading:
    flat = readings.reshape(len(readings), -1)
    values = flat[:, :: -(-flat.shape[1] // _MOST_VALUES)]
    return np.asarray(values / np.abs(values).max())


def _affine_fit(patterns: Pattern, values: Reading, used: Flags, checkpoint: Checkpoint) -> Reading:
    """The prediction of every reading, from those that are `used`."""
    regression = RidgeRegression.of_batches(
        (patterns[chunk][used[chunk]], values[chunk][used[chunk]])
        for chunk in chunks(len(values), checkpoint)
    )
    model = regression.fit()
    return np.concatenate(
        [model.reading(patterns[chunk]) for chunk in chunks(len(values), checkpoint)]
    )


def _explained(patterns: Pattern, values: Reading, checkpoint: Checkpoint) -> float:
    """The share of the variance that an affine fit explains, adjusted for its unknowns."""
    predicted = _affine_fit(patterns, values, np.ones(len(values), bool), checkpoint)
    left = power(values - predicted).sum() / (len(values) - patterns.shape[1] - 1)
    return float(1 - left / values.var(axis=0).sum()) if np.ptp(np.abs(values)) > 1e-9 else 0.0
