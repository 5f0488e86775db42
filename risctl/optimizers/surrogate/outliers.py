"""Keeping readings that lie out of the model.

A suspect is a reading far from what all the others predict for it. It is set aside and its pattern
is read again: a surprise that repeats is the channel's own, and one that does not is an outlier.
"""

from collections import deque
from collections.abc import Iterator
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
        """The rows of `fit` to set aside."""
        kept = np.ones(len(readings), bool)
        for row, distance, blatant in _surprises(fit):
            state, kept[row] = fit.states[row].copy(), False
            suspect = _Suspect(state, readings[row].copy(), distance / 2, blatant)
            others = [s.reading for s in self._suspects if np.array_equal(s.state, state)]
            others += list(readings[kept & (fit.states == state).all(axis=1)])
            excused = self._excused is not None and np.array_equal(state, self._excused)
            if excused or (others and suspect.is_confirmed_by(np.array(others))):
                kept[row] = True
            else:
                self._suspects.append(suspect)
        self._judge(fit.states[kept], readings[kept])
        return [int(row) for row in np.flatnonzero(~kept)]

    def _judge(self, states: Floats, readings: Values) -> None:
        for suspect in self._suspects:
            if not suspect.judged and (same := (states == suspect.state).all(axis=1)).any():
                suspect.judged = True
                self._refuted += not suspect.is_confirmed_by(readings[same])


def _surprises(fit: Posterior) -> Iterator[tuple[int, float, bool]]:
    """Each surprising row, its distance from the prediction, and whether it is beyond question.

    With precision P and weights w = P y, row n's leave-one-out residual is w_n / P_nn, and its
    variance 1 / P_nn. The worst row is left out of the rest, as it makes others look bad too.
    """
    weights, precision = fit.weights.copy(), fit.precision
    diagonal, reals = precision.diagonal().real.copy(), weights.view(float).shape[1]
    left = np.ones(len(weights), bool)
    updates: list[Values] = []
    while len(updates) < 2 + len(left) // 8 and left.sum() > _NEWEST:
        scores = (np.abs(weights) ** 2).sum(axis=1) / np.maximum(diagonal, 1e-300) * left
        bound = max(_OVER_MEDIAN[reals > 1] * np.median(scores[left]), _OVER_EXPECTED * reals)
        worst = int(scores.argmax())
        if scores[worst] <= bound or 2 * (scores[-_NEWEST:] > bound).sum() > _NEWEST:
            return
        error = weights[worst] / diagonal[worst]
        yield worst, float(np.linalg.norm(error)), bool(scores[worst] > _BEYOND_QUESTION * bound)
        # The precision without this row is a rank-one update.
        column = precision[:, worst] - sum(each * each[worst].conj() for each in updates)
        weights -= np.outer(column, error)
        updates.append(column / np.sqrt(diagonal[worst]))
        diagonal -= np.abs(updates[-1]) ** 2
        left[worst] = False
