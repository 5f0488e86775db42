"""Finding a beam by the posterior of `risctl.waves`, which also picks the patterns to read.

It uses magnitudes alone, as a receiver that moves turns the phase faster than a search can learn.
"""

import math
from collections.abc import Callable

import numpy as np

from risctl.noise import NoiseModel, f_quantile, rounding_step_db
from risctl.oracle import Floats, Values
from risctl.tracking.state import History
from risctl.waves.candidates import Candidates
from risctl.waves.evidence import MagnitudeEvidence
from risctl.waves.layout import SwitchLayout
from risctl.waves.posterior import FEWEST_SWITCHES, FIRST_READINGS, WavePosterior

# Guesses: the most readings of a search without noise, and the age in readings at which a moving
# wave has doubled a reading's error.
_MOST_READINGS = 56
_STALE = 4
_LOBES = 4  # of a pattern. Both are guesses
_LOBES_BESIDE_DIRECT = 16
# Guesses. A chamber's slopes hold a wave by chance that is worth some ten switches. One that is to
# be followed must be worth this many, but within these shares of the surface's power.
_LEAST_SWITCHES = 40
_LEAST_SHARES = (0.2, 0.5)
_CONFIRMATIONS = 5  # readings after a wave is resolved, as so few may fit a wrong one
_ABSENT = 0.003  # the probability of a wave at which a search may end half-way


def random_readings(switches: int) -> int:
    """How many a search begins with. They also tell the level and the scatter of random patterns.

    The smaller the surface, the better those must be known to tell a wave from chance. A guess.
    """
    return int(np.clip(2048 // switches, FIRST_READINGS + 2, 20))


def find_beams(
    read: Callable[[Floats], Values],
    noises: dict[int, NoiseModel],
    layout: SwitchLayout,
    rng: np.random.Generator,
) -> tuple[dict[int, WavePosterior | None], History]:
    """For each value in `noises`, a posterior that has resolved its wave, and the readings."""
    opening = rng.choice([-1.0, 1.0], (random_readings(layout.switches), layout.switches))
    searched = [(x, read(x)) for x in opening]
    first = np.abs([values for _, values in searched])
    searches = {i: _BeamSearch(layout, first[:, i], noise) for i, noise in noises.items()}
    searching = list(searches) if layout.switches >= FEWEST_SWITCHES else []
    while True:
        signs, values = map(np.array, zip(*searched, strict=True))
        searching = [i for i in searching if searches[i].goes_on(signs, np.abs(values[:, i]))]
        if not searching:
            return {index: search.found for index, search in searches.items()}, searched
        # Later readings come in batches, which bounds the computing for each.
        for x in searches[rng.choice(searching)].next_signs(rng, 1 + len(searched) // 32):
            searched.append((x, read(x)))


def surface_power(magnitudes: Floats, noise: NoiseModel, switches: int) -> float:
    """The surface's power under random patterns, from the readings of a search.

    Their median deviation stands for their scatter, as beams are among them. The first, random
    readings bound it. A magnitude shows at most half of that power.
    """
    first = magnitudes[: random_readings(switches)]
    level = float(np.median(first))
    variance = float(np.median((magnitudes - level) ** 2)) / f_quantile(1, math.inf, 0.5)
    most = 5 / 4 if _has_strong_direct(first) else 2  # many lobes raise the median too
    variance = np.clip(variance, first.var() / 2, first.var() * most)
    return max(2 * float(variance - noise.variance(level**2)), 0)


def _has_strong_direct(first: Floats) -> bool:
    """True if random patterns move the magnitude by less than a fifth."""
    return bool(np.median(first) > 5 * first.std())


class _BeamSearch:
    """The search for one value's wave. `first` are the magnitudes of random patterns.

    Beside a direct path that is far stronger than the surface, a wave shows only in many readings
    together, and only while that path stands still. Elsewhere one reading of a lobe stands out. The
    patterns then have few lobes, and old readings count less, as the wave may have moved.
    """

    def __init__(self, layout: SwitchLayout, first: Floats, noise: NoiseModel) -> None:
        self._candidates = Candidates.anywhere(layout, mirrored=False)
        self._noise = noise
        self._level = float(np.median(first))
        self._unit = float(first.max()) or 1.0
        self._variance = max(float(first.var()), (1e-3 * self._unit) ** 2)
        self._strong_direct = _has_strong_direct(first)
        # Noise slows a search by the share of the readings' variance that it takes.
        noise = NoiseModel(noise.floor, 0, rounding_step_db(first))
        noisy = float(noise.variance(self._level**2)) / self._variance
        self._most = _MOST_READINGS / max(1 - noisy, 1 / 3)
        self._posterior: WavePosterior | None = None
        self._confirmed = 0

    @property
    def found(self) -> WavePosterior | None:
        return self._posterior if self._posterior and self._posterior.resolved else None

    def goes_on(self, signs: Floats, magnitudes: Floats) -> bool:
        """Take in all readings so far, and say whether more are worthwhile."""
        if np.ptp(magnitudes):
            evidence = self._evidence(signs, magnitudes)
            share = np.clip(_LEAST_SWITCHES / signs.shape[1], *_LEAST_SHARES)
            least = share * surface_power(magnitudes, self._noise, signs.shape[1]) / self._unit**2
            posterior = WavePosterior.of(self._candidates, evidence, self._posterior, least)
            self._posterior = posterior.scaled(self._unit)
        absent = self._posterior is not None and self._posterior.presence < _ABSENT
        self._confirmed = self._confirmed + 1 if self.found else 0
        return self._confirmed <= _CONFIRMATIONS and len(signs) < (
            self._most / 2 if absent else self._most
        )

    def next_signs(self, rng: np.random.Generator, count: int) -> Floats:
        if self._posterior is None:
            return rng.choice([-1.0, 1.0], (count, self._candidates.layout.switches))
        lobes = _LOBES_BESIDE_DIRECT if self._strong_direct else _LOBES
        return self._posterior.draw_signs(rng, count, lobes, temperature=2)

    def _evidence(self, signs: Floats, magnitudes: Floats) -> MagnitudeEvidence:
        """What a wave leaves is unrelated slopes, noise, and its own motion. Only ratios matter.

        The first two are guessed to be a fifth each of the variance among random patterns. The
        grid of candidates misses a lobe's amplitude by about a tenth. In a chamber, the slopes
        are nearly all of that variance.
        """
        layout = self._candidates.layout
        rest = self._variance / 5
        noise = NoiseModel(self._noise.floor, 0, rounding_step_db(magnitudes))
        lobes = (magnitudes - self._level) ** 2
        variances = rest + noise.variance(magnitudes**2) + lobes / 10**2
        if not self._strong_direct:
            ages = np.arange(len(signs))[::-1]
            variances += (ages / _STALE) ** 2 * (rest + lobes / 100)
        overlaps = signs @ signs.T / layout.switches
        covariance = rest * overlaps + np.diag(variances)
        in_chamber = self._variance * overlaps + np.diag(rest / 2 + noise.variance(magnitudes**2))
        scale = self._unit**2
        slope_variance = 2 * rest / layout.wave_power
        return MagnitudeEvidence(
            signs,
            magnitudes / self._unit,
            covariance / scale,
            slope_variance / scale,
            rival=in_chamber / scale,
        )
