"""Fit models of rising detail, and choose among them by their error on unseen readings."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice

import numpy as np

from risctl.oracle import Reading, decibels, power
from risctl.physics.mnt import Matrix
from risctl.twins import coupled
from risctl.twins.affine import Affine, uncoupled
from risctl.twins.descent import EXACT, Descent, Estimate, Fitter
from risctl.twins.design import COUPLED_ELEMENTS, FULL_ELEMENTS, WAVES, unknowns
from risctl.twins.readings import Sample
from risctl.twins.report import Candidate, ModelName
from risctl.twins.switches import Switches

_PLENTY = 20  # readings an unknown; more would lower the error by under 0.3 dB


@dataclass(frozen=True, eq=False)
class Choice:
    """The chosen model, the patterns it was fitted to, and the affine model beside it."""

    name: ModelName
    scattering: Matrix
    patterns: int
    affine_weights: Reading
    candidates: list[Candidate]


class Ladder:
    """`sample` is shuffled. Its first `aside` patterns choose, and the others train."""

    def __init__(self, sample: Sample, aside: int, progress: Callable[[float], None]) -> None:
        self._sample, self._aside, self._progress = sample, aside, progress
        self._done = 0.0
        self._affine = Affine(sample.part(slice(aside, None)), sample.part(slice(aside)))
        self._name: ModelName = "affine"
        self._used = sample
        self._candidates: list[Candidate] = []

    def climb(self, switches: Switches, noise: float, rng: np.random.Generator) -> Choice:
        count, weights = self._sample.switches, self._affine.weights
        best = Estimate(uncoupled(weights), np.zeros((count + 2,) * 2), self._affine.misses)
        self._list("affine", count + 1, best)
        training, every = len(self._sample) - self._aside, unknowns(count)
        if count <= COUPLED_ELEMENTS and best.error > EXACT:
            pairs = switches.neighbours()
            size = int(pairs.sum()) // 2 + 2 * count + 1
            near = coupled.neighbour(self._fitter(size, 0.2), best, weights, pairs, rng)
            best = self._judge("neighbour", size, near, best)
            shrunk = coupled.regularized(self._fitter(every, 0.4), best)
            best = self._judge("regularized", every, shrunk, best)
            if count <= FULL_ELEMENTS and 2 * training >= every:
                # Fitting the noise raises a perfect model's error by this factor.
                floor = 1.3 * noise * training / max(training - every, 0.2 * training)
                free = coupled.full(
                    self._fitter(every, 0.95), best, weights, switches.places, floor, rng
                )
                best = self._judge("full", every, free, best)
        final = self._affine.final_weights
        scattering = uncoupled(final) if self._name == "affine" else self._finish(best)
        return Choice(self._name, scattering, len(self._used), final, self._candidates)

    def _enough(self, size: int) -> Sample:
        most = min(max(_PLENTY * size, 20_000), WAVES // self._sample.switches)
        return self._sample.part(slice(self._aside + most))

    def _fitter(self, size: int, until: float) -> Fitter:
        def on_step() -> None:  # nobody knows how many steps a descent takes
            self._done += 0.1 * (until - self._done)
            self._progress(self._done)

        sample, aside = self._enough(size), self._aside
        return Fitter(sample.part(slice(aside, None)), sample.part(slice(aside)), on_step)

    def _list(self, name: ModelName, size: int, estimate: Estimate) -> None:
        error_db = decibels(estimate.error)
        self._candidates.append(Candidate(model=name, unknowns=size, validation_error_db=error_db))

    def _judge(self, name: ModelName, size: int, estimate: Estimate, simpler: Estimate) -> Estimate:
        """A richer model must win by more than the standard error of the comparison."""
        self._list(name, size, estimate)
        gains = power(simpler.misses.astype(complex)) - power(estimate.misses.astype(complex))
        if gains.mean() <= gains.std(ddof=1) / math.sqrt(len(gains)):
            return simpler
        self._name, self._used = name, self._enough(size)
        return estimate

    def _finish(self, best: Estimate) -> Matrix:
        """The choice is made, so the readings that made it can now be fitted too."""
        if self._name != "full" or not best.settled:
            return best.scattering
        descent = Descent(self._used, best.scattering, best.variance, best.error)
        return [best.scattering, *islice(descent, 5)][-1]
