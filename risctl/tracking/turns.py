"""Noticing that the receiver has stopped or turned back.

All rates then change at once by one factor, as all come from the same motion. A Kalman filter
learns that far too slowly: beside a strong direct path the link is gone within five readings. So
when readings fall short, each recent state is carried on with its rates times 0, -1/2 or -1. If one
of these predicts the readings since then clearly better than the filter did, it replaces the state.
This is a generalized likelihood ratio test (Willsky and Jones, "A generalized likelihood ratio
approach to the detection and estimation of jumps in linear systems", 1976).
"""

import math
from collections import deque

import numpy as np

from risctl.oracle import Floats
from risctl.tracking.state import (
    AMPLITUDE,
    DIRECT,
    DIRECT_RATE,
    PHASE,
    PHASE_RATE,
    RESIDUALS,
    TILT_RATES,
    TILTS,
    WAVE,
    StateSpace,
)

_FACTORS = (0, -1 / 2, -1)
_WINDOW = 12  # readings. A guess
_NATS = math.log(len(_FACTORS) * _WINDOW * 50)  # for the choice among these, and odds of 50 to 1


class TurnDetector:
    def __init__(self, space: StateSpace) -> None:
        self._space = space
        #: For each reading: the state before it, its signs, its magnitude, and the filter's error.
        self._rows: deque[tuple[Floats, Floats, float, float]] = deque(maxlen=_WINDOW)

    def add(self, state: Floats, signs: Floats, magnitude: float, error: float) -> None:
        self._rows.append((state.copy(), signs, magnitude, error))

    def better_state(self) -> Floats | None:
        """The state at the latest reading, if there was a turn at least four readings ago."""
        if len(self._rows) < _WINDOW:
            return None
        states, signs, magnitudes, errors = map(np.array, zip(*self._rows, strict=True))
        lowest = errors @ errors * math.exp(-2 * _NATS / _WINDOW)
        best = None
        for onset in range(_WINDOW - 4):
            before = errors[:onset] @ errors[:onset]
            for factor in _FACTORS if before < lowest else ():
                course = _carried_on(states[onset], factor, _WINDOW - onset)
                misses = self._magnitudes(course, signs[onset:]) - magnitudes[onset:]
                if before + misses @ misses < lowest:
                    lowest = before + misses @ misses
                    best = course[-1]
        if best is not None:
            self._rows.clear()
        return best

    def _magnitudes(self, course: Floats, signs: Floats) -> Floats:
        space = self._space
        sizes = course[0, AMPLITUDE] + course[0, RESIDUALS].view(complex)[space.residual]
        beams = (signs * space.field(course[:, WAVE].T).T) @ sizes
        return np.asarray(np.abs(beams + course[:, DIRECT] @ np.array([1, 1j])))


def _carried_on(state: Floats, factor: float, count: int) -> Floats:
    """A row for each of `count` readings, from this state with its rates times `factor`."""
    course = np.tile(state, (count, 1))
    course[:, np.r_[TILT_RATES, DIRECT_RATE, PHASE_RATE]] *= factor
    steps = np.arange(count)
    course[:, TILTS] += steps[:, None] * course[:, TILT_RATES]
    course[:, PHASE] += steps * course[:, PHASE_RATE]
    direct = complex(*state[DIRECT]) * np.exp(1j * steps * course[:, DIRECT_RATE])
    course[:, DIRECT] = np.c_[direct.real, direct.imag]
    return course
