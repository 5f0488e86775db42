"""Compressed sensing of the channel: random patterns, then orthogonal matching pursuit."""

from typing import Literal

import numpy as np

from risctl.oracle import power
from risctl.patterns import Pattern, random_patterns
from risctl.physics.steering import best_offset, quantized
from risctl.search.optimizer import Optimizer
from risctl.search.search import Search
from risctl.waves.candidates import Candidates
from risctl.waves.layout import SwitchLayout

_READINGS_PER_WAVE = 24
_MOST_WAVES = 8


class MatchingPursuit(Optimizer):
    """It picks among the same curved waves as `auto`, and needs readings with phase."""

    name: Literal["matching-pursuit"] = "matching-pursuit"

    def run(self, search: Search) -> Pattern:
        patterns = random_patterns(search.rng, search.budget, search.elements)
        readings = search.measure_many(patterns)[:, 0]
        signs = 2.0 * patterns - 1
        candidates = Candidates.anywhere(SwitchLayout(search.surface_shape))
        curvatures = range(candidates.curvature_count)
        atoms = np.hstack([candidates.responses(signs - signs.mean(axis=0), k) for k in curvatures])
        norms = power(atoms).sum(axis=0)
        rest = readings - readings.mean()
        picks = []
        for _ in range(np.clip(len(signs) // _READINGS_PER_WAVE, 1, _MOST_WAVES)):
            picks.append((power(rest.conj().astype(np.complex64) @ atoms) / norms).argmax())
            fields = candidates.chosen(np.array(picks))[1]
            columns = np.c_[np.ones(len(signs)), signs @ fields]
            fitted = np.linalg.lstsq(columns, readings)[0]
            rest = readings - columns @ fitted
        slopes = fields @ fitted[1:]
        return quantized(slopes, best_offset(slopes, fitted[0]))
