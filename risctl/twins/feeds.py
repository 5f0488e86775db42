"""In an open room, what an antenna sends to the board is a few spherical waves."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from risctl.oracle import Floats, Reading, mean_gain, power
from risctl.physics.mnt import Matrix
from risctl.twins.offsets import OffsetGrid
from risctl.waves.pursuit import pursue
from risctl.waves.wave import phase_terms

_MOST_WAVES = 8  # a choice of effort
_LEAST_FLOOR = 0.003  # of the feed's power: no board's elements are more alike, at a guess


@dataclass(frozen=True, eq=False)
class FewWaves:
    """One complex value for each switch, as the sum of a few waves and a rest."""

    values: Reading
    #: A column for each wave, strongest first. There is none in a room with no line of sight.
    phases: Floats

    @classmethod
    def of(cls, values: Reading, grid: OffsetGrid, most: int = _MOST_WAVES) -> "FewWaves":
        """The waves that `values` surely hold. Each needs eight switches for its six unknowns."""
        layout = grid.layout
        waves = pursue(values, layout, min(most, len(values) // 8))
        return cls(values, layout.means(phase_terms(layout.shape)) @ np.reshape(waves, (-1, 4)).T)

    @property
    def count(self) -> int:
        return int(self.phases.shape[1])

    @property
    def fitted(self) -> Reading:
        return np.asarray(self._basis @ (self.values @ self._basis.conj()))

    @property
    def rest(self) -> Reading:
        return self.values - self.fitted

    def precision(self, widened: float = 1) -> Matrix:
        """The inverse covariance of a prior: these waves at any strength, over a white floor."""
        size = mean_gain(self.values) + 1e-12
        onto = self._basis @ self._basis.conj().T
        floor = max(widened * mean_gain(self.rest), _LEAST_FLOOR * size)
        return np.asarray((np.eye(len(onto)) - onto) / floor + onto / (len(onto) * size))

    @cached_property
    def _basis(self) -> Matrix:
        return np.asarray(np.linalg.qr(np.exp(1j * self.phases))[0])


def departures(values: Reading, expected: Reading) -> tuple[Reading, Floats]:
    """Each value over the expected one, and its distance from it in standard deviations."""
    squares = power(values - expected)
    variance = np.median(squares) / math.log(2)  # of a complex Gaussian, whatever the outliers
    floor = 1e-6 * mean_gain(expected) + 1e-30
    return values * expected.conj() / (power(expected) + floor), np.sqrt(
        squares / (variance + floor)
    )
