"""Readings that lie: bursts and dropouts, and a phase that is not locked."""

import numpy as np

from risctl.doctor.noise import FALSE_ALARM
from risctl.doctor.probe import Probe
from risctl.oracle import Floats, Reading, decibels, mean_gain, power
from risctl.patterns import Pattern

_NEIGHBOURS = 7
_MEDIAN_CHI_SQUARED = 0.455  # the median of the square of a standard normal number
_MEDIAN_EFFICIENCY = 0.37  # a variance from a median rests on this share of the samples
# Of the level. Less is no burst, however steady the rest: RSSI flickers by whole decibels.
_SMALLEST_OUTLIER = 0.1
# Noise alone moves a value up to about 7 times as much, in power, as it moves its magnitude.
_PHASE_OVER_MAGNITUDE = 30
_STEADY_PHASE_DEG = 15


def median(readings: Reading) -> Reading:
    """Of the rows, with the real and imaginary parts taken apart."""
    middle: Reading = np.median(readings.real, axis=0) + 1j * np.median(readings.imag, axis=0)
    return middle


def phase_is_locked(*repeats: Reading) -> bool:
    """False if the phase jumps between repeats of one pattern while the magnitude holds."""
    earlier = np.concatenate([series[:-1] for series in repeats])
    later = np.concatenate([series[1:] for series in repeats])
    moved, level_moved = _size(later - earlier), _size(abs(later) - abs(earlier))
    turned_deg = abs(np.angle((later * earlier.conj()).sum(axis=1), deg=True))
    return bool(
        np.median(turned_deg) < _STEADY_PHASE_DEG
        or np.median(moved) < _PHASE_OVER_MAGNITUDE * np.median(level_moved)
    )


def mend_repeats(*repeats: Reading) -> list[float]:
    """Replace each outlier by the median of its neighbours, and return their levels over it."""
    steps = np.concatenate([_size(np.diff(series, axis=0)) for series in repeats])
    limit = _limit(steps / 2)
    found_db: list[float] = []
    for series in repeats:
        firsts = np.clip(np.arange(len(series)) - _NEIGHBOURS // 2, 0, len(series) - _NEIGHBOURS)
        usual = median(series[np.add.outer(np.arange(_NEIGHBOURS), firsts)])
        far = _size(series - usual) > np.maximum(limit, _SMALLEST_OUTLIER * _size(usual))
        found_db += map(_over_db, series[far], usual[far])
        series[far] = usual[far]
    return found_db


def mend_varied(probe: Probe, patterns: Pattern, readings: Reading) -> list[float]:
    """The same for different patterns. One that stands out is read again, to see if it is true."""
    usual = median(readings)
    distances = _size(readings - usual)
    limit = max(_limit(distances), _SMALLEST_OUTLIER * mean_gain(usual))
    found_db = []
    for index in np.flatnonzero(distances > limit):
        again = probe.read([patterns[index]])[0]
        if mean_gain(again - usual) < distances[index] / 4:
            found_db.append(_over_db(readings[index], again))
            readings[index] = again
    return found_db


def _size(rows: Reading) -> Floats:
    size: Floats = power(rows).mean(axis=1)
    return size


def _limit(squares: Floats) -> float:
    """What the largest of these squared normal numbers hardly ever exceeds (an F-test)."""
    from scipy.special import fdtri

    count = len(squares)
    factor = fdtri(1, _MEDIAN_EFFICIENCY * count, 1 - FALSE_ALARM / count)
    return float(factor * np.median(squares) / _MEDIAN_CHI_SQUARED)


def _over_db(reading: Reading, usual: Reading) -> float:
    return decibels(mean_gain(reading)) - decibels(mean_gain(usual))
