"""The basis functions of the trend: what waves and coupled neighbours add to a reading.

    a wave w:                       h(x) = Σ_i w_i x_i
    the neighbours at an offset δ:  h(x) = Σ_i p_i u_i u_(i + δ)

where p_i is the wave half-way between the two. Each function is scaled so that its coefficient has
unit prior variance.
"""

from typing import Protocol

import numpy as np

from risctl.optimizers.surrogate.kernel import times
from risctl.optimizers.surrogate.neighbours import Neighbours
from risctl.oracle import Floats, Reading, Values, power


class Features(Protocol):
    size: int

    def at(self, signs: Floats) -> Values:
        """A row for each pattern, and a column for each function."""

    def steps(self, point: Floats, step: Floats, coefficients: Values) -> tuple[Values, Values]:
        """The weighted sum at a point, and its change as each switch alone moves by its step."""


class WaveFeatures:
    """A constant, then Σ w x for each column w of `slopes`, then the sums over neighbours.

    `pairs` holds p by element, offset and carrier wave.
    """

    def __init__(
        self,
        neighbours: Neighbours,
        constant: float,
        slopes: Reading,
        pairs: Reading,
        centre: Floats,
    ) -> None:
        self._neighbours = neighbours
        self._constant = constant
        self._centre = centre
        self._slopes = slopes
        self._linear = 1 + slopes.shape[1]
        self._ahead = pairs
        self._behind = pairs[neighbours.behind, np.arange(pairs.shape[1])]
        self._by_offset = pairs.transpose(1, 0, 2).astype(np.complex64, order="C").view(np.float32)
        self.size = self._linear + pairs[0].size

    def at(self, signs: Floats) -> Values:
        offsets = self._neighbours.layout.spread(signs - self._centre)
        columns = offsets.T.astype(np.float32, order="C")
        sums = [
            ((columns[:-shift] * columns[shift:]).T @ pairs[:-shift]).view(np.complex64)
            for shift, pairs in zip(self._neighbours.shifts, self._by_offset, strict=True)
        ]
        constant = np.full((len(signs), 1), self._constant)
        return np.concatenate([constant, times(signs, self._slopes), *sums], axis=1)

    def steps(self, point: Floats, step: Floats, coefficients: Values) -> tuple[Values, Values]:
        neighbours = self._neighbours
        offset = point - self._centre
        spread = neighbours.layout.spread(offset).astype(complex)
        # The derivative of each sum over neighbours by each element's sign.
        derivatives = self._ahead * spread[neighbours.ahead, None]
        derivatives += self._behind * spread[neighbours.behind, None]
        coupled = derivatives.reshape(len(spread), -1) @ coefficients[self._linear :]
        coupled = neighbours.layout.collect(coupled)
        own = self._slopes @ coefficients[1 : self._linear]
        value = self._constant * coefficients[0] + point @ own + offset @ coupled / 2
        return value, step[:, None] * (own + coupled)


class Phasor:
    """The complex channel m(x) that was last fitted to a bench's magnitudes."""

    def __init__(self, features: WaveFeatures, coefficients: Reading) -> None:
        self._features = features
        self._coefficients = coefficients[:, None]

    def turns(self, signs: Floats) -> Reading:
        """exp(-j arg m) as a column, with a row for each pattern."""
        return _turn(self._features.at(signs) @ self._coefficients)

    def levelled(self, signs: Floats, magnitudes: Floats) -> "Phasor":
        """With the direct path that gives these magnitudes their mean: two Gauss-Newton steps.

        The trend counts from its mean over the readings, so its own fit says little of that path.
        """
        features = self._features.at(signs)
        coefficients = self._coefficients[:, 0].copy()
        for _ in range(2):
            values = features @ coefficients
            # The mean magnitude grows fastest along the mean phasor, by as much as that is long.
            slope = (features[:, 0] * _turn(values)).mean()
            damping = power(features[0, 0]) / 10
            lacking = magnitudes.mean() - np.abs(values).mean()
            coefficients[0] += lacking * slope.conjugate() / (power(slope) + damping)
        return Phasor(self._features, coefficients)

    def turns_around(self, point: Floats, step: Floats) -> tuple[Reading, Reading]:
        """The same at a point, and after each switch's step."""
        value, changes = self._features.steps(point, step, self._coefficients)
        return _turn(value), _turn(value + changes)


class InPhaseFeatures:
    """Wave features for magnitudes, linearized about the last fit m:

        |y| ≈ Re(y exp(-j arg m))

    Fitting these and then renewing m is a Gauss-Newton step. Each complex coefficient becomes two
    real ones.
    """

    def __init__(self, features: WaveFeatures, phasor: Phasor) -> None:
        self._features = features
        self._phasor = phasor
        self.size = 2 * features.size

    def at(self, signs: Floats) -> Values:
        turned = self._features.at(signs) * self._phasor.turns(signs)
        return np.asarray(turned.conj().view(float))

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
