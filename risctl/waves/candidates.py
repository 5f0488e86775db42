"""The waves that a posterior considers, and their prior.

A wave's field is a factor for its row times a factor for its column. With a pattern laid out as a
matrix X, the responses to all tilts of one curvature are therefore two matrix products:

    Z = U X V

where U has a row for each tilt down, and V a column for each tilt across.
"""

import itertools
import math
from functools import lru_cache

import numpy as np

from risctl.oracle import Floats, Values
from risctl.waves.layout import Indices, SwitchLayout
from risctl.waves.wave import Shape, Wave

# Choices of effort. Twice as many tilts as switches lose at most 19 % of a wave's power along each
# axis, and four times as many 5 %. A step in curvature of 1.7 radians at the grid's edge loses 6 %.
_TILTS = 56
_CURVATURES = 8
# Guesses. At a pitch of 0.4 wavelengths, two antennas 20 wavelengths away give this curvature.
_MOST_CURVATURE = 0.05
# Of the tilts down and across, in radians per element. Antennas stand at similar heights, and
# within some 30° of the normal. Echoes come from anywhere.
_SPREADS = (0.8, 1.5)
_ECHOES = 20  # the odds of one more echo: a room that has waves has many
_OTHER_SIGN = 0.1  # the odds that a receiver counts its phase the other way round


class Candidates:
    """Every tilt that the switches can tell apart, under each of some pairs of curvatures.

    `odds` are the prior odds of a wave with each pair against none, and `spreads` those of the
    tilts.
    """

    def __init__(
        self, layout: SwitchLayout, curvatures: Floats, odds: Floats, spreads: tuple[float, float]
    ) -> None:
        self.layout = layout
        self._curvatures = curvatures * layout.resolved[2:]
        self._tilts_down, self._tilts_across = map(_tilts, layout.shape, layout.pitch)
        self._size = len(curvatures), len(self._tilts_down), len(self._tilts_across)
        self._log_odds = np.log(odds)
        self._log_down, self._log_across = map(
            _log_prior, (self._tilts_down, self._tilts_across), spreads
        )
        self._down = _factors(layout.shape[0], self._tilts_down, self._curvatures[:, 1])
        self._across = _factors(layout.shape[1], self._tilts_across, self._curvatures[:, 0])

    @classmethod
    @lru_cache(maxsize=4)  # a search asks at every scan
    def anywhere(cls, layout: SwitchLayout, mirrored: bool = True) -> "Candidates":
        """For a first wave. Magnitudes cannot see a `mirrored` curvature, so need not try it."""
        curvatures, odds = _curvatures(layout.shape, tuple(layout.resolved[2:]))
        if mirrored:
            # Every other pair is close enough for so unlikely a case.
            curvatures = np.r_[curvatures, -curvatures[2::2]]
            odds = np.r_[odds, 2 * _OTHER_SIGN * odds[2::2]]
        return cls(layout, curvatures, odds / odds.sum(), _SPREADS)

    @classmethod
    def echoes_of(cls, layout: SwitchLayout, wave: Wave) -> "Candidates":
        """An echo shares the distance of one antenna, and so a part of the wave's curvature."""
        curvatures = np.outer([1, 2 / 3, 1 / 3], wave[2:])
        return cls(layout, curvatures, np.full(3, _ECHOES / 3), (math.inf, math.inf))

    @property
    def curvature_count(self) -> int:
        return self._size[0]

    def responses(self, rows: Values, curvature: int) -> Values:
        """z for each row of signs, and for each tilt under the curvatures of this number."""
        grids = self.layout.spread(rows).astype(np.complex64).reshape(-1, self.layout.shape[1])
        across = (grids @ self._across[curvature].T).reshape(len(rows), self.layout.shape[0], -1)
        return np.asarray(self._down[curvature] @ across).reshape(len(rows), -1)

    def squares(self, curvature: int) -> Values:
        """Σ w² over the elements, in the order of `responses`. It is large if w is all but real."""
        down = (self._down[curvature] ** 2).sum(axis=1)
        across = (self._across[curvature] ** 2).sum(axis=1)
        return np.outer(down, across).ravel()

    def chosen(self, which: Indices) -> tuple[Floats, Values, Floats]:
        """The waves, fields and log priors of these candidates, which count through `responses`."""
        curvature, down, across = np.unravel_index(which, self._size)
        waves = np.c_[
            self._tilts_across[across], self._tilts_down[down], self._curvatures[curvature]
        ]
        fields = self._down[curvature, down, :, None] * self._across[curvature, across, None, :]
        fields = self.layout.collect(fields.reshape(len(which), -1).T)
        log_priors = self._log_odds[curvature] + self._log_down[down] + self._log_across[across]
        return waves, fields.astype(np.complex64, copy=False), log_priors


def _tilts(side: int, pitch: float) -> Floats:
    """Switches that are `pitch` elements apart tell tilts apart up to ±π / pitch."""
    switches = side / pitch
    half = round(np.clip(_TILTS, 2 * switches, 4 * switches) / 2)
    return np.arange(-half, half) * (np.pi / pitch / half) if half else np.zeros(1)


def _log_prior(tilts: Floats, spread: float) -> Floats:
    """A Gaussian about the mirror direction, on a pedestal that leaves every tilt in reach."""
    odds = np.exp(-((tilts / spread) ** 2) / 2) + 1 / 8
    return np.asarray(np.log(odds / odds.sum()))


def _factors(side: int, tilts: Floats, curvatures: Floats) -> Values:
    """By curvature, tilt and element along one side."""
    place = np.arange(side) - (side - 1) / 2
    phases = tilts[:, None] * place + curvatures[:, None, None] * place**2
    return np.exp(1j * phases).astype(np.complex64)


@lru_cache(maxsize=8)
def _curvatures(shape: Shape, resolved: tuple[bool, bool]) -> tuple[Floats, Floats]:
    """Pairs of curvatures, across and down, from flat to the most curved, and their prior odds.

    Far antennas are taken to be likelier than near ones. Both curvatures come from the same
    distances, and differ only through the pitch and the angles, so they are likely to be alike.
    """
    edges = (np.array(shape[::-1]) / 2) ** 2
    steps = np.clip(_MOST_CURVATURE * edges / (_CURVATURES - 1), 1, 1.7) / edges
    counts = np.minimum(np.round(_MOST_CURVATURE / steps), _CURVATURES - 1) * resolved
    pairs = np.array(list(itertools.product(*(range(int(count) + 1) for count in counts)))) * steps
    across, down = (pairs + steps.max()).T
    alike = np.exp(-2 * np.log(across / down) ** 2) if counts.all() else np.ones(len(pairs))
    likely = alike > 1 / 4
    odds = alike * np.exp(-pairs.sum(axis=1) / _MOST_CURVATURE)
    return -pairs[likely], odds[likely]
