"""Takes bursts and dropouts out of the doctor's readings, so that they spoil no other figure."""

import numpy as np

from risctl.doctor.probe import Probe
from risctl.noise import NoiseModel, find_outliers, large_errors, median_reading, outlying
from risctl.oracle import Reading, decibels, mean_gain
from risctl.patterns import Pattern


def mend_repeats(*repeats: Reading, step_db: float) -> list[float]:
    """Replace each outlier by the median of its series, and return their levels over it.

    The series are equally long.
    """
    usual = np.array([median_reading(series) for series in repeats])
    expected = np.repeat(usual, len(repeats[0]), axis=0)
    shapes = (NoiseModel(floor=1), NoiseModel(share=1))
    far = outlying(np.concatenate(repeats), expected, step_db, *shapes)
    found_db = []
    for series, middle, rows in zip(repeats, usual, np.split(far, len(repeats)), strict=True):
        found_db += [_over_db(reading, middle) for reading in series[rows]]
        series[rows] = middle
    return found_db


def mend_varied(
    probe: Probe, patterns: Pattern, readings: Reading, noise: NoiseModel
) -> list[float]:
    """The same for different patterns. One that stands out is read again, to see if it is true."""
    found_db = []
    for index in np.flatnonzero(find_outliers(readings, median_reading(readings), noise.step_db)):
        reading = readings[[index]]
        again = probe.read([patterns[index]])
        beyond_noise = mean_gain(reading - again) > noise.limit(mean_gain(again), 2)
        if beyond_noise and large_errors(reading, again, noise).all():
            found_db.append(_over_db(reading, again))
            readings[index] = again[0]
    return found_db


def _over_db(reading: Reading, usual: Reading) -> float:
    return decibels(mean_gain(reading)) - decibels(mean_gain(usual))
