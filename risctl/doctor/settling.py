"""Is a reading taken straight after a change the same as one taken later?"""

import time
from bisect import bisect_left

import numpy as np

from risctl.doctor.change import least_change
from risctl.doctor.probe import Probe
from risctl.noise import NoiseModel, median_reading
from risctl.oracle import mean_gain
from risctl.patterns import Pattern

LADDER_S = (0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2)
_REST_S = 0.2
_TRIALS = 4
_MEDIAN_VARIANCE = 1.2  # of four normal numbers, over that of their mean
_NEGLIGIBLE = 1e-5  # of the squared step between the two patterns: 0.3 % of its size
_MARGIN = 2


def rest() -> None:
    """Wait for far longer than a switch takes to settle."""
    time.sleep(_REST_S)


def is_settled(probe: Probe, pair: Pattern, noise: NoiseModel, settle_s: float) -> bool:
    errors = []
    steps = []
    levels = []
    with probe.settling_for(settle_s):
        probe.read(pair[1:])
        for trial in range(_TRIALS):
            # A lag changes sign with the direction of the step, and drift does not.
            pattern, sign = pair[trial % 2], (-1) ** trial
            early = probe.read([pattern])
            rest()
            late = probe.read([pattern])
            errors.append(sign * (early - late))
            steps.append(sign * late * 2)
            levels.append(mean_gain(late))
    error = median_reading(np.array(errors))  # a burst is no lag
    step = np.mean(steps, axis=0)
    limit = least_change(noise, max(levels), 2 * _MEDIAN_VARIANCE / _TRIALS)
    return mean_gain(error) <= max(limit, _NEGLIGIBLE * mean_gain(step))


def suggest_settle_s(
    probe: Probe, pair: Pattern, noise: NoiseModel, too_short_s: float
) -> float | None:
    """The shortest wait on the ladder that is enough, with a margin; None if none is."""
    waits = [wait for wait in LADDER_S if wait > too_short_s]
    first = bisect_left(waits, True, key=lambda wait: is_settled(probe, pair, noise, wait))
    return _MARGIN * waits[first] if first < len(waits) else None
