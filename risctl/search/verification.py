"""Fresh readings of one pattern, free of bursts and dropouts.

The best of many noisy readings is too good to be true, so a reported gain never comes from the
search's own readings.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import numpy.typing as npt

from risctl.oracle import Floats, Reading, power

_FAR = 2**0.5  # a ratio of amplitudes, 3 dB: a reading nearer to the median is never an outlier
_SUSPECT, _OUTLIER = 5, 15  # in median absolute deviations; 15 are ten standard deviations
_FURTHER_READINGS = 12


@dataclass(frozen=True, eq=False)
class Verification:
    #: Every reading taken, and which of them count.
    readings: Reading
    counted: npt.NDArray[np.bool_]
    #: Says how many readings were replaced, if any were.
    warnings: list[str]


def verify(read: Callable[[], Reading], count: int) -> Verification:
    """Take `count` readings. If one stands out, take more, to tell an outlier from noise."""
    readings = np.array([read() for _ in range(count)])
    # Two readings cannot show a scatter, so any wide gap between them is suspect.
    if not _outliers(_amplitudes(readings), _SUSPECT if count > 2 else 0).any():
        return Verification(readings, np.ones(count, bool), [])
    readings = np.array([*readings, *(read() for _ in range(_FURTHER_READINGS))])
    sound = ~_outliers(_amplitudes(readings), _OUTLIER)
    warning = (
        f"{count - sound[:count].sum()} of the {count} verifying readings lay far from the others "
        "and were taken again; look for interference or a loose cable"
    )
    counted = sound & (np.cumsum(sound) <= count)
    return Verification(readings, counted, [] if sound[:count].all() else [warning])


def _amplitudes(readings: Reading) -> Floats:
    return np.asarray(np.sqrt(power(readings).mean(axis=1)))


def _outliers(amplitudes: Floats, deviations: float) -> npt.NDArray[np.bool_]:
    median = np.median(amplitudes)
    apart = np.abs(amplitudes - median)
    far = (amplitudes > _FAR * median) | (_FAR * amplitudes < median)
    return np.asarray(far & (apart > deviations * np.median(apart)))
