"""What the other switches' slopes lead one to expect of each switch's slope.

    slopes = F β + rest + error

The columns of F are the waves that the slopes surely hold. The strongest also gets an envelope,
as an antenna lights the board unevenly. The rest holds weak echoes and the differences between
sound elements. Echoes are smooth over half a wavelength, so the rest of a switch is also regressed
on that of its neighbours. This is a conditional autoregression (Besag, "Spatial interaction and the
statistical analysis of lattice systems", 1974). Without a line of sight F is empty, and the rest
is all there is.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from risctl.noise import NoiseModel
from risctl.oracle import Flags, Floats, Values, power
from risctl.waves.layout import SwitchLayout
from risctl.waves.posterior import FEWEST_SWITCHES
from risctl.waves.pursuit import columns_of, pursue
from risctl.waves.wave import Wave, phase_terms

_MOST_WAVES = 12  # a choice of effort
_SWITCHES_FOR_A_WAVE = 16  # a guess: a wave has six unknowns, and its envelope eight more
_LEAST_REST = 0.003  # of the slopes' power: no board's elements are more alike, at a guess
_SWITCHES_FOR_A_TERM = 8  # a guess at what a regression needs
# The places, down and across, whose rests tell of an element's own.
_NEAR = [(r, c) for r in range(-2, 3) for c in range(-2, 3) if 0 < abs(r) + abs(c) <= 2]


@dataclass(frozen=True, eq=False)
class Expectation:
    waves: list[Wave]
    #: F β, where β is fitted without the switch itself.
    means: Values
    #: The variance of a sound switch's true slope about that mean.
    variances: Floats

    @classmethod
    def of(cls, slopes: Values, errors: Floats, layout: SwitchLayout, sound: Flags) -> Self:
        """From the `sound` switches alone. `errors` are the variances of the slopes' errors."""
        waves = []
        if layout.switches >= FEWEST_SWITCHES:
            most = min(_MOST_WAVES, max(layout.switches // _SWITCHES_FOR_A_WAVE, 1))
            waves = pursue(slopes * sound, layout, most)
        basis = _basis(waves, slopes, layout)
        means = _left_out_fit(basis, slopes, sound)
        if waves and layout.switches >= _SWITCHES_FOR_A_TERM * len(_NEAR):
            around = _around((slopes - means) * sound, layout)
            means = _left_out_fit(np.c_[basis, around], slopes, sound)
        # Like the noise of a reading, the rest has a floor and a share of the level.
        squares = power(slopes - means)[sound]
        spread = NoiseModel.fit(squares, power(means)[sound]).variance(power(means))
        # Noise may hide a rest of an eighth of it, which is two standard errors on 256 switches.
        least = np.maximum(spread / 8, _LEAST_REST * power(slopes)[sound].mean() + 1e-300)
        return cls(waves, means, np.maximum(spread - errors, least))


def _basis(waves: list[Wave], slopes: Values, layout: SwitchLayout) -> Values:
    fields = layout.fields(np.reshape(waves, (-1, 4)))
    if layout.switches >= 3 * _SWITCHES_FOR_A_WAVE and waves:
        fields = np.c_[fields, fields[:, :1] * layout.means(phase_terms(layout.shape))]
    return columns_of(fields, slopes)


def _around(rest: Values, layout: SwitchLayout) -> Values:
    """The rest at each of the places near a switch, as columns. Off the board it is 0."""
    grid = np.pad(layout.spread(rest).reshape(layout.shape), 2)
    shifted = [np.roll(grid, place, (0, 1))[2:-2, 2:-2].ravel() for place in _NEAR]
    return layout.collect(np.transpose(shifted))


def _left_out_fit(basis: Values, slopes: Values, sound: Flags) -> Values:
    """Leaving a row out of a regression divides its residual by 1 - h, where h is its leverage.

    See Hastie, Tibshirani and Friedman, The Elements of Statistical Learning, equation 7.64.
    """
    inverse = np.linalg.pinv(basis * sound[:, None], rtol=1e-8)
    leverage = np.einsum("ik,ki->i", basis, inverse).real
    residuals = slopes - basis @ (inverse @ slopes)
    return np.asarray(slopes - residuals / np.maximum(1 - leverage, 0.1))
