"""Finding a beam from magnitudes, even while it moves, by a posterior over a grid of tilts.

Under a plane wave with amplitude A, a reading's magnitude has a Rice distribution around A |z|,
where z is the pattern's response to that wave. Each pattern sends its power to the tilts that are
still likely, so the search begins with random patterns and ends on the beam.
"""

import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy import fft, ndimage
from scipy.special import i0e

from risctl.oracle import Floats, Reading, power
from risctl.physics.wave_scan import scanned_tilts, tilt_scan
from risctl.physics.waves import Wave
from risctl.tracking.state import History, Switches

# Hypotheses, as shares of the mean power under random patterns: A², and all that is not the wave.
_WAVES = np.array([0.04, 0.12, 0.3, 0.7], np.float32)[:, None, None]
_RESTS = np.array([0.25, 0.6, 1.4], np.float32)[:, None]
_NO_WAVE = np.array([0.35, 0.5, 0.7, 1, 1.4, 2, 2.8])
_MISMATCH = 0.06  # the share of a wave's power that is off the grid's plane waves
_OUTLIERS = 1e-3  # the share of readings that may be anything
_MOVE = 0.04  # the chance that the wave moves to a given neighbouring tilt in one reading

RANDOM_READINGS = 8  # which tell the level of random patterns
_PRESENT, _ABSENT = 10, -4  # the log odds of a wave at which a search may end
_SURE = 0.8  # the posterior that one beam must cover
_AMONG_FEW = 0.5  # the share from which a wave is worth following, though it may be by chance
_FEWEST_SWITCHES = 8
_MOST_READINGS, _LEAST_SIGNAL = 56, 0.3  # the first is divided by the signal's share of the power

_ROUNDS = 4
_USEFUL_LOBE = 0.06  # |z|² over the number of switches; a single beam has 0.4


def search_beams(
    read: Callable[[Floats], Reading],
    noises: dict[int, float],
    switches: Switches,
    rng: np.random.Generator,
) -> tuple[dict[int, Wave | None], History]:
    """The wave, if any, of each value that `noises` has a noise power for, and the readings."""
    opening = rng.choice([-1.0, 1.0], (RANDOM_READINGS, switches.count))
    searched = [(states, read(states)) for states in opening]
    typical = np.mean([power(values) for _, values in searched], axis=0)
    searches = {i: _BeamSearch(switches, typical[i] or 1.0, noise) for i, noise in noises.items()}
    for turn in itertools.count():
        if turn == len(searched):
            if switches.count < _FEWEST_SWITCHES or all(s.finished for s in searches.values()):
                break
            states = _next_states(list(searches.values()), switches, rng)
            searched.append((states, read(states)))
        for index, search in searches.items():
            search.add(searched[turn][0], searched[turn][1][index])
    return {index: search.found for index, search in searches.items()}, searched


class _BeamSearch:
    """The search for one value's wave. `typical` is its mean power under random patterns.

    That includes the power of the `noise`.
    """

    def __init__(self, switches: Switches, typical: float, noise: float) -> None:
        self._switches, self._typical = switches, typical
        self._grid = tuple(2 * side for side in switches.shape)
        size = (len(_WAVES), len(_RESTS), math.prod(self._grid))
        self._posterior: Floats = np.full(size, 1 / math.prod(size), np.float32)
        self._without = np.full(len(_NO_WAVE), 1 / len(_NO_WAVE))
        signal = max(1 - noise / typical, _LEAST_SIGNAL)
        weakest = _AMONG_FEW if switches.few else switches.by_chance
        self._strong = _WAVES.ravel() > signal * weakest
        self._most = _MOST_READINGS / signal
        self._log_odds, self._count = 0.0, 0

    def add(self, states: Floats, reading: complex) -> None:
        beam = _WAVES * power(_responses(self._switches, states)).astype(np.float32)
        rest, read = _RESTS + _MISMATCH * beam, abs(reading) ** 2 / self._typical
        density = np.exp(-((math.sqrt(read) - np.sqrt(beam)) ** 2) / rest) / rest
        density *= i0e(2 * np.sqrt(read * beam) / rest)
        stray = _OUTLIERS / (1 + read) ** 2
        with_wave = self._posterior * (density + stray)
        without = self._without * (np.exp(-read / _NO_WAVE) / _NO_WAVE + stray)
        self._log_odds += math.log(with_wave.sum() / without.sum())
        self._without = without / without.sum()
        self._posterior = self._spread(with_wave / with_wave.sum())
        self._count += 1

    def _spread(self, masses: Floats) -> Floats:
        """Give some of each tilt's mass to each neighbour."""
        grids = masses.reshape(-1, *self._grid)
        for axis in (1, 2):
            grids = ndimage.convolve1d(grids, [_MOVE, 1 - 2 * _MOVE, _MOVE], axis, mode="wrap")
        return grids.reshape(masses.shape)

    @property
    def tilts(self) -> Floats:
        """The probability of each of `scanned_tilts`, if there is a wave beyond chance."""
        masses = self._posterior[self._strong].sum(axis=(0, 1), dtype=float) + 1e-40
        return np.asarray(masses / masses.sum())

    @property
    def finished(self) -> bool:
        absent = min(self._log_odds, 0) + math.log(self._beyond_chance() + 1e-30) < _ABSENT
        return absent or self._count >= self._most or self.found is not None

    @property
    def found(self) -> Wave | None:
        """The wave or its mirror image, if one is located that chance would not give."""
        if self._log_odds < _PRESENT or self._beyond_chance() < 0.5:
            return None
        return self._likeliest() if self._count >= self._most or self._located() else None

    def _beyond_chance(self) -> float:
        """The probability that the wave is stronger than unrelated slopes could make it."""
        return float(self._posterior[self._strong].sum())

    def _likeliest(self) -> Wave:
        tilts = scanned_tilts(self._switches.shape)
        # Groups cannot tell some tilts apart, and serve the smallest of those best.
        wave = Wave(*tilts[(self.tilts * (1 - 1e-3 * np.abs(tilts).sum(axis=1))).argmax()].tolist())
        return max(wave, wave.mirrored())  # so that the values of a band agree

    def _located(self) -> bool:
        """True if the best pattern for the likeliest wave serves nearly all of the posterior."""
        switches = self._switches
        field = switches.field(switches.numbers(self._likeliest()))
        gains = power(_responses(switches, np.where(field.real > 0, 1.0, -1.0)))
        return bool(self.tilts[gains > gains.max() / 10].sum() > _SURE)


def _next_states(
    searches: Sequence[_BeamSearch], switches: Switches, rng: np.random.Generator
) -> Floats:
    """A pattern with a few distinct lobes on likely tilts, which says more than a random one.

    It starts as a random field with the posterior's spectrum. Each round then strengthens the
    lobes that are near a useful size, as in the Gerchberg-Saxton algorithm.
    """
    rows, columns = switches.shape

    def signs(spectrum: Reading) -> Floats:
        field = fft.fft2(spectrum.reshape(2 * rows, 2 * columns))[:rows, :columns]
        return np.where(field.ravel()[switches.elements].real > 0, 1.0, -1.0)

    weights = np.sum([search.tilts for search in searches], axis=0) ** 1.5
    states = signs(np.sqrt(weights) * np.exp(2j * np.pi * rng.random(len(weights))))
    for _ in range(_ROUNDS):
        z = _responses(switches, states)
        lobes = power(z) / max(_USEFUL_LOBE * switches.count, 3)
        states = signs(weights * z * lobes / (1 + lobes**2) ** 2)
    return states


def _responses(switches: Switches, states: Floats) -> Reading:
    """z for each of `scanned_tilts`, with a mean power of 1. A group counts as one element."""
    on_grid = np.zeros(math.prod(switches.shape), complex)
    on_grid[switches.elements] = states / math.sqrt(switches.count)
    return np.asarray(tilt_scan(on_grid[None], switches.shape)[0])
