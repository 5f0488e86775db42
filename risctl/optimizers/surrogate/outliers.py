"""Keeping readings that lie out of the model.

A suspect is a reading far from what all the others predict for it. It is set aside and its pattern
is read again: a surprise that repeats is the channel's own, and one that does not is an outlier.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np

from risctl.optimizers.surrogate.kernel import Values
from risctl.optimizers.surrogate.posterior import Posterior
from risctl.oracle import Floats

# Bounds on a squared leave-one-out residual in its standard deviations. Against the median, each
# is 5.5 standard deviations of Gaussian noise: in one real output, and in two or more.
_OVER_MEDIAN = (66, 22)
_OVER_EXPECTED = 8
_BEYOND_QUESTION = 4  # times the bound: an outlier even if no reading is left to check it
_NEWEST = 6  # if most of so many readings surprise, the room has changed
_CHECKED_AT_ONCE = 4
_REMEMBERED = 128


@dataclass(eq=False)
class _Suspect:
    state: Floats
    reading: Values
    #: Half the distance from the prediction. A reading nearer than this agrees with it.
    tolerance: float
    blatant: bool
    judged: bool = False

    def is_confirmed_by(self, others: Values) -> bool:
        agree = np.linalg.norm(others - self.reading, axis=1) < self.tolerance
        return bool(2 * agree.sum() > len(agree))


class Outliers:
    def __init__(self) -> None:
        self._suspects: deque[_Suspect] = deque(maxlen=_REMEMBERED)
        self._refuted = 0
        self._excused: Floats | None = None

    @property
    def count(self) -> int:
        return self._refuted + sum(s.blatant and not s.judged for s in self._suspects)

    def to_check(self) -> list[Floats]:
        """The states to read again, each twice so that a majority can decide."""
        waiting = [suspect.state for suspect in self._suspects if not suspect.judged]
        return [state for state in waiting[-_CHECKED_AT_ONCE:] for _ in range(2)]

    def excuse(self, state: Floats) -> None:
        """This state is about to be read in the hope of a surprise."""
        self._excused = state

    def screen(self, fit: Posterior, readings: Values) -> list[int]:
        """The rows of `fit` to set aside. The worst goes first, as it makes others look bad too."""
        weights, precision = fit.weights.copy(), fit.precision
        diagonal, reals = precision.diagonal().real.copy(), weights.view(float).shape[1]
        kept, cleared = np.ones(len(weights), bool), np.zeros(len(weights), bool)
        if self._excused is not None:
            cleared = (fit.states == self._excused).all(axis=1)
        taken_out: list[Values] = []
        while len(taken_out) < 2 + len(kept) // 8 and kept.sum() > _NEWEST:
            scores = (np.abs(weights) ** 2).sum(axis=1) / np.maximum(diagonal, 1e-300) * kept
            bound = max(_OVER_MEDIAN[reals > 1] * np.median(scores[kept]), _OVER_EXPECTED * reals)
            scores[cleared] = 0
            worst = int(scores.argmax())
            if scores[worst] <= bound or 2 * (scores[-_NEWEST:] > bound).sum() > _NEWEST:
                break
            error = weights[worst] / diagonal[worst]
            state, blatant = fit.states[worst].copy(), scores[worst] > _BEYOND_QUESTION * bound
            distance = float(np.linalg.norm(error))
            suspect = _Suspect(state, readings[worst].copy(), distance / 2, bool(blatant))
            kept[worst] = False
            others = [s.reading for s in self._suspects if np.array_equal(s.state, state)]
            others += list(readings[kept & (fit.states == state).all(axis=1)])
            if others and suspect.is_confirmed_by(np.array(others)):
                kept[worst] = cleared[worst] = True
                continue
            self._suspects.append(suspect)
            # The precision without this reading is a rank-one update.
            column = precision[:, worst] - sum(c * c[worst].conj() for c in taken_out)
            weights -= np.outer(column, error)
            taken_out.append(column / np.sqrt(diagonal[worst]))
            diagonal -= np.abs(taken_out[-1]) ** 2
        self._judge(fit.states[kept], readings[kept])
        return [int(row) for row in np.flatnonzero(~kept)]

    def _judge(self, states: Floats, readings: Values) -> None:
        for suspect in self._suspects:
            if not suspect.judged and (same := (states == suspect.state).all(axis=1)).any():
                suspect.judged = True
                self._refuted += not suspect.is_confirmed_by(readings[same])
