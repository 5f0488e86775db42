"""The basis functions of the trend: what waves and coupled neighbours add to a reading.

A wave w adds Σ_i w_i x_i. The neighbours at one offset add Σ_i p_i x_i x_(i + offset), where p is
the wave half-way between the two. Each function is scaled so that its coefficient has unit prior
variance.
"""

from typing import Protocol

import numpy as np

from risctl.optimizers.surrogate.kernel import Values, times
from risctl.optimizers.surrogate.lattice import Lattice
from risctl.oracle import Floats, Reading


class Features(Protocol):
    size: int

    def at(self, states: Floats) -> Values:
        """A row for each state, and a column for each function."""

    def steps(self, point: Floats, step: Floats, coefficients: Values) -> tuple[Values, Values]:
        """The weighted sum at a point, and its change as each switch alone moves by its step."""


class WaveFeatures:
    """A constant, then Σ slopes x for each column of `slopes`, then the sums over neighbours.

    `pairs` holds p by element, offset and carrier wave. Its states count from `centre`.
    """

    def __init__(
        self, lattice: Lattice, constant: float, slopes: Reading, pairs: Reading, centre: Floats
    ) -> None:
        self._lattice, self._constant, self._centre = lattice, constant, centre
        self._slopes, self._linear = slopes, 1 + slopes.shape[1]
        self._ahead, self._behind = pairs, pairs[lattice.behind, np.arange(pairs.shape[1])]
        self._by_offset = pairs.transpose(1, 0, 2).astype(np.complex64, order="C").view(np.float32)
        self.size = self._linear + pairs[0].size

    def at(self, states: Floats) -> Values:
        columns = self._lattice.spread(states - self._centre).T.astype(np.float32, order="C")
        sums = [
            ((columns[:-shift] * columns[shift:]).T @ pairs[:-shift]).view(np.complex64)
            for shift, pairs in zip(self._lattice.shifts, self._by_offset, strict=True)
        ]
        constant = np.full((len(states), 1), self._constant)
        return np.concatenate([constant, times(states, self._slopes), *sums], axis=1)

    def steps(self, point: Floats, step: Floats, coefficients: Values) -> tuple[Values, Values]:
        lattice, offset = self._lattice, point - self._centre
        spread = lattice.spread(offset).astype(complex)
        neighbours = self._ahead * spread[lattice.ahead, None]
        neighbours += self._behind * spread[lattice.behind, None]
        coupled = neighbours.reshape(len(spread), -1) @ coefficients[self._linear :]
        coupled, own = lattice.collect(coupled), self._slopes @ coefficients[1 : self._linear]
        value = self._constant * coefficients[0] + point @ own + offset @ coupled / 2
        return value, step[:, None] * (own + coupled)


class Phasor:
    """The complex channel m(x) that was last fitted to a bench's magnitudes."""

    def __init__(self, features: WaveFeatures, coefficients: Reading) -> None:
        self._features, self._coefficients = features, coefficients[:, None]

    def turns(self, states: Floats) -> Reading:
        """exp(-j arg m) as a column, with a row for each state."""
        return _turn(self._features.at(states) @ self._coefficients)

    def turns_around(self, point: Floats, step: Floats) -> tuple[Reading, Reading]:
        """The same at a point, and after each switch's step."""
        value, changes = self._features.steps(point, step, self._coefficients)
        return _turn(value), _turn(value + changes)


class InPhaseFeatures:
    """Wave features for magnitudes, linearized as |y| ≈ Re(y exp(-j arg m)).

    Fitting these and then renewing m is a Gauss-Newton step. Each complex coefficient becomes two
    real ones.
    """

    def __init__(self, features: WaveFeatures, phasor: Phasor) -> None:
        self._features, self._phasor, self.size = features, phasor, 2 * features.size

    def at(self, states: Floats) -> Values:
        return np.asarray(
            (self._features.at(states) * self._phasor.turns(states)).conj().view(float)
        )

    def steps(self, point: Floats, step: Floats, coefficients: Values) -> tuple[Values, Values]:
        value, changes = self._features.steps(point, step, as_complex(coefficients))
        here, there = self._phasor.turns_around(point, step)
        magnitude = (value * here).real
        return magnitude, ((value + changes) * there).real - magnitude


def as_complex(coefficients: Floats) -> Reading:
    """The coefficients of `InPhaseFeatures`, as those of the wave features behind them."""
    return np.asarray(coefficients[::2] + 1j * coefficients[1::2])


def _turn(values: Reading) -> Reading:
    return np.asarray(values.conj() / (np.abs(values) + 1e-300))
