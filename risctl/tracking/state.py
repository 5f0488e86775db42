"""The model of one value of a reading, and where its unknowns stand in the filter's state.

    y = exp(j phase) (direct + Σ_i x_i (amplitude + residual_i) exp(j wave_i) / √N)

The wave is that of `risctl.waves`. Its tilts, the phase and the direct path turn at steady rates.
The residuals hold all else: echoes, unequal elements, or the whole channel if it has no wave.
"""

import math
from collections.abc import Sequence

import numpy as np

from risctl.oracle import Floats, Reading, Values
from risctl.waves.layout import SwitchLayout
from risctl.waves.wave import Wave, phase_terms

WAVE = slice(0, 4)
TILTS = slice(0, 2)
CURVATURES = slice(2, 4)
AMPLITUDE = 4
DIRECT = slice(5, 7)
PHASE = 7
TILT_RATES = slice(8, 10)
DIRECT_RATE = 10
PHASE_RATE = 11
MOTION = slice(0, 12)
#: The real and imaginary part of each residual in turn.
RESIDUALS = slice(12, None)

#: Signs and the values that they gave, oldest first.
History = Sequence[tuple[Floats, Values]]

_MOST_RESIDUALS = 400  # a limit on time and memory, which grow with the square of their number


class StateSpace:
    """What the state means on one surface. On a large one, neighbours share a residual."""

    def __init__(self, layout: SwitchLayout) -> None:
        self.layout = layout
        self.switches = layout.switches
        means = layout.means(phase_terms(layout.shape))
        spread = means.std(axis=0)
        self._resolved = layout.resolved & (spread > 1e-9)
        self._scales = np.where(self._resolved, spread, 1)
        #: A wave's phase at each switch is `terms` times its four numbers, which are scaled so
        #: that each is the root mean square of the phase that it causes.
        self.terms = (means - means.mean(axis=0)) / self._scales * self._resolved
        #: With so few switches a wave may be there by chance, so the filter is ready for both a
        #: wave and a chamber. The number is a guess.
        self.few = self.switches < 48
        sharing = math.ceil(self.switches / _MOST_RESIDUALS)
        #: The residual of each switch.
        self.residual = np.arange(self.switches) // sharing
        #: The first switch of each residual.
        self.firsts = np.arange(0, self.switches, sharing)
        self.size = MOTION.stop + 2 * len(self.firsts)

    def numbers(self, wave: Wave) -> Floats:
        return np.asarray(np.array(wave) * self._scales * self._resolved)

    def wave(self, numbers: Floats) -> Wave:
        return Wave(*(numbers * self._resolved / self._scales).tolist())

    def field(self, numbers: Floats) -> Reading:
        """exp(j wave_i) / √N."""
        return np.asarray(np.exp(1j * (self.terms @ numbers)) / math.sqrt(self.switches))
