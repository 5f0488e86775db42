"""Fresh readings of one pattern, free of bursts and dropouts.

The best of many noisy readings is too good to be true, so a reported gain never comes from the
search's own readings.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from risctl.noise import NoiseModel, amplitudes_and_median, doubtful, outlying, rounding_step_db
from risctl.oracle import Flags, Reading

_FURTHER_READINGS = 12  # a guess, which sets only what a doubt costs
# Against a floor a burst stands out most, and it is a burst that ruins a mean of powers.
_SHAPE = NoiseModel(floor=1)


@dataclass(frozen=True, eq=False)
class Verification:
    #: Every reading taken, and which of them count.
    readings: Reading
    counted: Flags
    #: Says how many readings were replaced, if any were.
    warnings: list[str]


def verify(read: Callable[[], Reading], count: int) -> Verification:
    """Take `count` readings. If one stands out, take more, to tell an outlier from noise."""
    readings = np.array([read() for _ in range(count)])
    if not doubtful(readings).any():
        return Verification(readings, np.ones(count, bool), [])
    readings = np.array([*readings, *(read() for _ in range(_FURTHER_READINGS))])
    sound = ~outlying(*amplitudes_and_median(readings), rounding_step_db(readings), _SHAPE)
    warning = (
        f"{count - sound[:count].sum()} of the {count} verifying readings lay far from the others "
        "and were taken again; look for interference or a loose cable"
    )
    counted = sound & (np.cumsum(sound) <= count)
    return Verification(readings, counted, [] if sound[:count].all() else [warning])
