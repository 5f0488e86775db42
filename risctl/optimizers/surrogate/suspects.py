"""Keeping readings that lie out of the model.

Each reading is compared with what all the others predict for it. With the precision P and the
weights α, that leave-one-out prediction needs no new fit (GPML 5.4.2):

    error_i = α_i / P_ii
    variance_i = 1 / P_ii

A reading that `risctl.noise` calls an outlier by these is a *suspect*. It is set aside and its
pattern is read again, because the model may be what is wrong. A surprise that repeats is the
channel's own. One that does not is left out, and counts as an outlier if repeats scatter far less.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np

from risctl.noise import (
    NoiseModel,
    doubtful,
    f_quantile,
    large_errors,
    outlier_limit,
    rounding_step_db,
    successive,
    surprises,
)
from risctl.optimizers.surrogate.posterior import Posterior
from risctl.oracle import Floats, Values, power

_NEWEST = 6  # a guess: if most of so many readings surprise, the room has changed
_SECOND_TEST = 0.01  # its chance to refute a sound suspect, or tenfold if blatant. A choice


@dataclass(eq=False)
class _Suspect:
    signs: Floats
    reading: Values
    #: Half the distance from the prediction. A reading nearer than this agrees with it.
    tolerance: float
    #: True if it is so far out that it counts even if no reading is left to check it.
    blatant: bool
    judged: bool = False

    def is_confirmed_by(self, others: Values) -> bool:
        agree = np.linalg.norm(others - self.reading, axis=1) < self.tolerance
        return bool(2 * agree.sum() > len(agree))

    def is_refuted_by(self, others: Values, repeats: NoiseModel) -> bool:
        """It must also lie beyond the scatter of all `repeats`, which owes nothing to the model."""
        if self.is_confirmed_by(others):
            return False
        if not repeats.freedom:
            return True
        surprise = surprises(self.reading[None], others.mean(axis=0, keepdims=True), repeats).item()
        chance = _SECOND_TEST * (10 if self.blatant else 1)
        return surprise > (1 + 1 / len(others)) * f_quantile(1, repeats.freedom, chance)


class Suspects:
    def __init__(self) -> None:
        self._suspects: deque[_Suspect] = deque(maxlen=128)
        self._refuted = 0

    @property
    def outliers(self) -> int:
        return self._refuted + sum(s.blatant and not s.judged for s in self._suspects)

    def to_check(self) -> list[Floats]:
        """A few patterns to read again, each twice so that a majority can decide."""
        waiting = [suspect.signs for suspect in self._suspects if not suspect.judged]
        return [signs for signs in waiting[-4:] for _ in range(2)]

    def screen(
        self, fit: Posterior, readings: Values, basis: Values, noise: NoiseModel
    ) -> list[int]:
        """The rows of `fit` to set aside. `basis` takes its outputs to the points of `readings`."""
        kept = np.ones(len(readings), bool)
        for row, distance, blatant in _surprising(fit, readings, basis, noise):
            signs = fit.signs[row].copy()
            kept[row] = False
            suspect = _Suspect(signs, readings[row].copy(), distance / 2, blatant)
            others = [s.reading for s in self._suspects if np.array_equal(s.signs, signs)]
            others += list(readings[kept & (fit.signs == signs).all(axis=1)])
            if others and suspect.is_confirmed_by(np.array(others)):
                kept[row] = True
            else:
                self._suspects.append(suspect)
        for suspect in (each for each in self._suspects if not each.judged):
            if (again := kept & (fit.signs == suspect.signs).all(axis=1)).any():
                suspect.judged = True
                repeats = noise_of_repeats(fit.signs[kept], readings[kept])
                self._refuted += suspect.is_refuted_by(readings[again], repeats)
        return np.flatnonzero(~kept).tolist()


def noise_of_repeats(signs: Floats, readings: Values) -> NoiseModel:
    """From the patterns that were read twice in a row. Its `freedom` is 0 if there are none."""
    step_db = rounding_step_db(readings[:, 0])
    starts = np.flatnonzero((signs[1:] != signs[:-1]).any(axis=1)) + 1
    series = [
        rows[~doubtful(rows)] if len(rows) > 2 else rows for rows in np.split(readings, starts)
    ]
    earlier, later = successive(*series)
    if not len(earlier):
        return NoiseModel(step_db=step_db, freedom=0)
    return NoiseModel.of_pairs(earlier, later, step_db)


def _surprising(
    fit: Posterior, readings: Values, basis: Values, noise: NoiseModel
) -> list[tuple[int, float, bool]]:
    """Each outlying row, its distance from the prediction, and whether it is blatant.

    The worst row is left out of the rest, as it makes others look bad too.
    """
    weights = fit.weights.copy()
    diagonal = fit.precision_diagonal()
    reals = weights.view(float).shape[1]
    left = np.ones(len(weights), bool)
    updates: list[Values] = []
    found: list[tuple[int, float, bool]] = []
    while len(updates) < 2 + len(left) // 8 and left.sum() > _NEWEST:
        diagonal = np.maximum(diagonal, 1e-300)
        errors = weights * (left / diagonal)[:, None]
        expected = readings - errors @ basis
        of_model = np.maximum(1 / diagonal - fit.noise, 0) * reals / basis.shape[1]
        # At much the same levels a floor and a share look alike, so both must call it an outlier.
        level = float(np.median(power(expected))) + 1e-300
        shapes = noise, NoiseModel(share=float(noise.variance(level)) / level)
        surprise = np.minimum(*(surprises(readings, expected, each, of_model) for each in shapes))
        # What lies within three of the model's own standard deviations is never an outlier.
        limit = max(outlier_limit(surprise[left], min(reals, 2)), 3**2)
        outlying = (surprise > limit) & large_errors(readings, expected, noise)
        changed = 2 * outlying[-_NEWEST:].sum() > _NEWEST
        if changed and found:  # even without the worst
            return found[:-1]
        if not outlying.any():
            break
        worst = int((surprise * outlying).argmax())
        blatant = bool(surprise[worst] > 4 * limit)
        found.append((worst, float(np.linalg.norm(errors[worst])), blatant))
        # The precision without this row is a rank-one update.
        column = fit.precision[:, worst] - sum(each * each[worst].conj() for each in updates)
        weights -= np.outer(column, errors[worst])
        updates.append(column / np.sqrt(diagonal[worst]))
        diagonal -= power(updates[-1])
        left[worst] = False
    return found
