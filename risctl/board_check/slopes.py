"""Each element's slope, from orthogonal patterns that are each read with their inverse.

With the signs x, the direct path d and the slopes s, a reading is d + s·x and terms of higher order
from the coupling. Half the difference between a pattern and its inverse,

    (y(x) - y(-x)) / 2 = s·x + error,

is free of the direct path, of slow drift, and of all terms of even order. Magnitudes do as well,
whatever the strength of the direct path:

    (|y(x)|² - |y(-x)|²) / 4 = Re(d* s)·x + error

The P patterns are the rows of a Hadamard matrix X, so XᵀX = P I. Least squares is then Xᵀy / P, and
every slope has the same error. A few more patterns than elements show how large that is.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import numpy.typing as npt

from risctl.noise import (
    FALSE_ALARM,
    NoiseModel,
    f_quantile,
    median_reading,
    outlying,
    rounding_step_db,
)
from risctl.oracle import Flags, Floats, Values, power
from risctl.patterns import Pattern
from risctl.waves.layout import Indices

#: From patterns to their readings, a row each. Those are real if there is no phase.
Read = Callable[[Pattern], Values]


@dataclass(frozen=True, eq=False)
class Slopes:
    #: A row for each element that was varied, and a column for each value of a reading.
    values: Values
    #: The variance of a slope's error in each column, and the number of misfits that it rests on.
    errors: Floats
    freedom: int
    #: The step to which the receiver rounds, and the number of pairs that were read again.
    step_db: float
    outliers: int

    @property
    def has_phase(self) -> bool:
        return np.iscomplexobj(self.values)

    @property
    def effect(self) -> Floats:
        """Σ |s|² in each column, less what the errors add to it."""
        return np.asarray(power(self.values).sum(axis=0) - len(self.values) * self.errors)

    @property
    def effect_error(self) -> Floats:
        """The standard deviation of `effect` if the surface has none."""
        count = len(self.values)
        return self.errors * count * math.sqrt(2 / self._reals * (1 / count + 1 / self.freedom))

    def stand_out(self, column: int) -> bool:
        """Whether the slopes are larger than their errors would make them: an F test."""
        limit = f_quantile(self._reals * len(self.values), self._reals * self.freedom, FALSE_ALARM)
        return bool(power(self.values[:, column]).mean() > limit * self.errors[column])

    @property
    def _reals(self) -> int:
        return 2 if self.has_phase else 1


def design_size(pairs: int, step: int) -> int:
    """The nearest size of a Hadamard matrix from `pairs` on, upward or downward by `step`."""
    while pairs % 4 or any((pairs - 1) % odd == 0 for odd in range(3, math.isqrt(pairs) + 1, 2)):
        pairs += step
    return pairs


def measure_slopes(
    read: Read, rng: np.random.Generator, held: Pattern, varied: Indices, pairs: int, spare: int
) -> Slopes:
    """Vary these elements of `held` in so many pairs. Up to `spare` pairs may be read again."""
    signs = _hadamard_columns(pairs, len(varied), rng)
    patterns = np.tile(held, (pairs, 2, 1))
    patterns[:, 0, varied] = signs > 0
    patterns[:, 1, varied] = signs < 0

    def read_pairs(chosen: Pattern) -> Values:
        return read(chosen.reshape(-1, len(held))).reshape(len(chosen), 2, -1)

    readings = read_pairs(patterns)
    step_db = rounding_step_db(readings[:, :, 0].ravel())
    again = np.flatnonzero(_spoilt(readings, step_db))[:spare]
    if len(again):
        readings[again] = read_pairs(patterns[again])
    halves = _half_differences(readings)
    values = signs.T.astype(float) @ halves / pairs
    freedom = pairs - len(varied)
    errors = power(halves - signs @ values).sum(axis=0) / freedom / pairs
    return Slopes(values, errors, freedom, step_db, len(again))


def _hadamard_columns(rows: int, count: int, rng: np.random.Generator) -> npt.NDArray[np.int8]:
    """Random columns, with random signs, of Paley's matrix ("On orthogonal matrices", 1933).

    For a prime q = 3 mod 4, mark the squares modulo q with +1, and all else with -1. The q shifts
    of that sequence, and a row of +1, have orthogonal columns.
    """
    prime = rows - 1
    marks = np.full(prime, -1, np.int8)
    marks[np.arange(1, prime) ** 2 % prime] = 1
    shifts = [np.append(np.roll(marks, by), np.int8(1)) for by in rng.permutation(prime)[:count]]
    return np.asarray(np.transpose(shifts) * rng.choice([-1, 1], count).astype(np.int8), np.int8)


def _spoilt(readings: Values, step_db: float) -> Flags:
    """The slopes cancel in the mean of a pair, so a burst or a dropout stands out there."""
    means = readings.mean(axis=1)
    usual = median_reading(means)[None]
    return outlying(means, usual, step_db, NoiseModel(floor=1), NoiseModel(share=1))


def _half_differences(readings: Values) -> Values:
    """For magnitudes they are divided by the typical |y|, which stands for |d|."""
    if np.iscomplexobj(readings):
        return np.asarray(readings[:, 0] - readings[:, 1]) / 2
    powers = readings**2
    typical = np.sqrt(powers.mean(axis=(0, 1))) + 1e-300
    return np.asarray((powers[:, 0] - powers[:, 1]) / (4 * typical))
