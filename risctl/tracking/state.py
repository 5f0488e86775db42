"""The model of one value of a reading, and where its unknowns stand in the filter's state.

With states x_n = ±1 for the N switches,

    S21 = exp(j phase) (direct + Σ_n x_n (amplitude + residual_n) exp(j wave_n) / √N).

The wave is that of `physics.waves`. Its tilts, the phase and the direct path turn at steady rates.
The residuals hold all else: echoes, unequal elements, or the whole channel if it has no wave.
"""

import math
from collections.abc import Sequence

import numpy as np

from risctl.oracle import Floats, Reading
from risctl.patterns import Grouping, Pattern
from risctl.physics.affine import per_switch
from risctl.physics.waves import Shape, Wave, phase_terms

WAVE, TILTS, AMPLITUDE, DIRECT, PHASE = slice(0, 4), slice(0, 2), 4, slice(5, 7), 7
TILT_RATES, DIRECT_RATE, PHASE_RATE = slice(8, 10), 10, 11
MOTION = slice(0, 12)
#: The real and imaginary part of each residual in turn.
RESIDUALS = slice(12, None)

#: States and the values that they gave, oldest first.
History = Sequence[tuple[Floats, Reading]]

_FEW = 48
_MOST_RESIDUALS = 400  # time and memory grow with the square of their number


def to_states(patterns: Pattern) -> Floats:
    return np.where(patterns, 1.0, -1.0)


def to_pattern(states: Floats) -> Pattern:
    return (states > 0).astype(np.uint8)


class Switches:
    """Where the switches lie on the grid. On a large surface, neighbours share a residual."""

    def __init__(self, shape: Shape, grouping: Grouping) -> None:
        self.shape, self.grouping, self.count = shape, grouping, grouping.switches
        terms = np.c_[phase_terms(shape), np.ones(len(grouping.owner))].astype(complex)
        sums = per_switch(terms, grouping).real
        means = sums[:, :-1] / sums[:, -1:]
        spread = means.std(axis=0)
        self._resolved = spread > 1e-9  # whole columns, for one, cannot tilt up or down
        self._scales = np.where(self._resolved, spread, 1)
        #: A wave's phase at each switch is `terms` times its four numbers, which are scaled so
        #: that each is the root mean square of the phase that it causes.
        self.terms = (means - means.mean(axis=0)) / self._scales
        #: Among unrelated slopes, the strongest of about N waves holds ln N / N of their power.
        #: This is a share that it is unlikely to reach.
        self.by_chance = 2 * (math.log(self.count) + 4) / self.count
        #: True if there are too few switches to tell a wave from chance.
        self.few = self.count < _FEW
        #: The first element of each switch.
        self.elements = np.unique(grouping.owner, return_index=True)[1][-self.count :]
        sharing = math.ceil(self.count / _MOST_RESIDUALS)
        #: The residual of each switch, and the first switch of each residual.
        self.residual = np.arange(self.count) // sharing
        self.firsts = np.arange(0, self.count, sharing)

    def numbers(self, wave: Wave) -> Floats:
        return np.asarray(np.array(wave) * self._scales * self._resolved)

    def wave(self, numbers: Floats) -> Wave:
        return Wave(*(numbers * self._resolved / self._scales).tolist())

    def field(self, numbers: Floats) -> Reading:
        """exp(j wave_n) / √N."""
        return np.asarray(np.exp(1j * (self.terms @ numbers)) / math.sqrt(self.count))

    def on_grid(self, states: Floats) -> Floats:
        """Each row's states at the elements, with 0 at the frozen ones."""
        owner = self.grouping.owner
        return np.asarray(np.where(owner >= 0, states[:, owner], 0.0))
