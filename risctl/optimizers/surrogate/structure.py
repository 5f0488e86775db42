"""The surface's spatial structure: waves enter the model as the readings prove them.

Until one does, there is no trend, and the model is the plain Gaussian process of a chamber.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from risctl.optimizers.surrogate.detection import (
    Candidate,
    wave_in_magnitudes,
    wave_in_residuals,
)
from risctl.optimizers.surrogate.features import Features
from risctl.optimizers.surrogate.kernel import Values
from risctl.optimizers.surrogate.lattice import Lattice
from risctl.optimizers.surrogate.posterior import Posterior
from risctl.optimizers.surrogate.wave_model import WaveModel
from risctl.oracle import Floats
from risctl.physics.waves import Wave

_FEWEST_SWITCHES = 12  # below this, a wave has about as many unknowns as the slopes themselves
# By how much a score must clear ln(switches). Chance alone gives about 3, and seldom over 7.
_FIRST_MARGIN, _EARLY_MARGIN, _KEPT_MARGIN, _FURTHER_MARGIN = 10.0, 8.0, 6.0, 4.5
_KEPT_SIGNIFICANCE = 3.0  # of each wave but the strongest
_MOST_WAVES, _ADDED_AT_ONCE = 12, 3
_SCAN_GROWTH = 1.15  # of the readings, after a scan that found nothing
_EARLY = 0.3  # readings for each switch
_MOST_PROBES, _PROBE_MARGIN = 8, 1.0
_MAGNITUDES = (44, 64, 96, 256)  # readings in a scan of magnitudes
_MOST_POINTS = 3  # of a reading of magnitudes, with waves of their own
_ALIKE = 0.9  # the correlation above which two points share their waves


class Structure:
    """The waves found so far. Without a lattice it looks for none."""

    def __init__(self, lattice: Lattice | None) -> None:
        self._lattice = lattice
        self._models: list[WaveModel] = []
        # What a summary has taken over: its coupling terms, and its waves with their powers.
        self._coupling: list[WaveModel] = []
        self._summarized: list[tuple[float, Wave]] = []
        # The number of readings at the last scan for a first wave, at the last vain scan for a
        # further one, and when a first wave was last found.
        self._scanned = self._scanned_further = self._found_at = 0
        self._probes = 0
        #: The beam of a wave that is likely but not proven. One reading of it settles the matter.
        self.probe: Floats | None = None
        self._outputs = 1

    @property
    def features(self) -> list[Features]:
        return [model.features for model in self._models + self._coupling]

    @property
    def waves(self) -> list[Wave]:
        """The strongest first."""
        return [wave for _, wave in self._ranked()]

    def update(
        self, fit: Posterior, readings: Values, basis: Values, taken: int, last: bool
    ) -> None:
        """Refit the waves and look for more, and give `fit` the new trend.

        `taken` counts all readings so far, and `last` says that no more will come.
        """
        if (lattice := self._lattice) is None or lattice.switches < _FEWEST_SWITCHES:
            return
        self._outputs = len(basis)
        # The kernel's variances need a while to make room for a new wave.
        self._refit(fit, basis, review=not last and taken > _SCAN_GROWTH * self._found_at)
        if last:
            self._refit(fit, basis)
        if taken > (1 if last or self.probe is not None else _SCAN_GROWTH) * self._scanned:
            # The less is known of the slopes, the less there is to lose by a false wave.
            early = taken < _EARLY * lattice.switches
            margin = _EARLY_MARGIN if early else _FIRST_MARGIN
            if last and 2 * taken <= lattice.switches:
                margin = _KEPT_MARGIN
            known = len(self._models)
            unproven = self._add_first(
                self._first_candidates(fit, lattice, readings, basis), margin
            )
            if len(self._models) > known:
                self._found_at = taken
                fit.set_trend(self.features)
                self._refit(fit, basis)
            self._scanned, self.probe = taken, None
            if early and not (self._models or fit.summarized):
                self._plan_probe(unproven)
        if self._models and (last or taken >= _SCAN_GROWTH * self._scanned_further):
            for _ in range(_ADDED_AT_ONCE):
                if not self._add_further(fit, lattice, basis):
                    self._scanned_further = taken
                    break

    def summarize(self, centre: Floats) -> None:
        """A summary now holds the slopes at `centre`, with the waves in them."""
        self._summarized = self._ranked()
        self._coupling = [model.coupling_alone(centre) for model in self._coupling or self._models]
        self._models = []

    def restart_scans(self) -> None:
        self._scanned = self._scanned_further = self._found_at = 0

    def _ranked(self) -> list[tuple[float, Wave]]:
        """With magnitudes each modelled point has its own waves, and the first point's count."""
        present = [
            (float(variance) * self._outputs, wave)
            for model in self._models[:1]
            for variance, wave in zip(model.variances, model.waves, strict=True)
        ]
        return sorted(self._summarized + present, reverse=True)[:_MOST_WAVES]

    def _refit(self, fit: Posterior, basis: Values, review: bool = False) -> None:
        """A model loses its least significant wave if that is weak, or fails a `review`."""
        if not (self._models and fit.trend):
            return
        models = []
        for model, block in zip(self._models, fit.trend.blocks, strict=False):
            means, root = fit.coefficients[block], fit.trend.root[block]
            significance = model.significance(means, root)
            bar = math.log(model.lattice.switches) + _KEPT_MARGIN if review else 0
            lone = len(significance) == 1
            if significance.max() >= bar and (lone or significance.min() >= _KEPT_SIGNIFICANCE):
                models.append(model.refitted(means, root, basis, None))
            elif not lone:
                models.append(model.refitted(means, root, basis, int(significance.argmin())))
        self._models = models
        fit.set_trend(self.features)

    def _add_first(self, candidates: Iterator[Candidate | None], margin: float) -> list[Candidate]:
        """Add the candidates that clear `margin`, and return the others."""
        unproven = []
        for found in filter(None, candidates):
            if found.margin > margin:
                self._models.append(found.model)
            else:
                unproven.append(found)
        return unproven

    def _plan_probe(self, unproven: list[Candidate]) -> None:
        best = max(unproven, key=lambda found: found.margin, default=None)
        if best and best.margin > _PROBE_MARGIN and self._probes < _MOST_PROBES:
            self.probe, self._probes = best.beam, self._probes + 1

    def _first_candidates(
        self, fit: Posterior, lattice: Lattice, readings: Values, basis: Values
    ) -> Iterator[Candidate | None]:
        if np.iscomplexobj(readings):
            if not self._models:
                yield wave_in_residuals(fit, lattice, None, basis)
        elif self._scanned < _MAGNITUDES[-1]:
            # When many readings arrive at once, the random ones at their head show a wave best.
            heads = [n for n in _MAGNITUDES[:-1] if not self._scanned and 2 * n <= len(readings)]
            counts = [_MAGNITUDES[-1], *heads]
            for point, count in itertools.product(_spread_points(readings.shape[1]), counts):
                if not any(_alike(readings, point, model.point) for model in self._models):
                    yield wave_in_magnitudes(fit, lattice, readings, point, count)

    def _add_further(self, fit: Posterior, lattice: Lattice, basis: Values) -> bool:
        added = False
        for index, model in enumerate(self._models):
            if len(model.waves) < _MOST_WAVES // len(self._models):
                found = wave_in_residuals(fit, lattice, model, basis)
                if found and found.margin > _FURTHER_MARGIN:
                    self._models[index], added = found.model, True
        if added:
            fit.set_trend(self.features)
            self._refit(fit, basis)
        return added


def _spread_points(points: int) -> list[int]:
    """A few points of a reading, the middle one first."""
    spread = [(2 * part + 1) * points // (2 * _MOST_POINTS) for part in range(_MOST_POINTS)]
    return list(dict.fromkeys([points // 2, *spread]))


def _alike(readings: Floats, point: int, other: int) -> bool:
    one, two = (readings[:, i] - readings[:, i].mean() for i in (point, other))
    return point == other or bool(one @ two >= _ALIKE * np.linalg.norm(one) * np.linalg.norm(two))
