"""The surface's spatial structure: waves enter the model as the readings prove them.

Until one does, there is no trend, and the model is the plain Gaussian process of a chamber.
"""

import math

import numpy as np

from risctl.optimizers.surrogate.detection import (
    MOST_MAGNITUDES,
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
_FIRST_MARGIN, _FURTHER_MARGIN = 9.0, 3.0
_KEPT_SIGNIFICANCE = 3.0
_MOST_WAVES, _ADDED_AT_ONCE = 12, 3
_SCAN_GROWTH = 1.15  # of the readings, between two scans for a first wave
_MOST_POINTS, _ALIKE = 3, 0.9


class Structure:
    def __init__(self, lattice: Lattice | None) -> None:
        self._lattice = lattice
        self._models: list[WaveModel] = []
        # What a summary has taken over: its coupling terms, and its waves with their powers.
        self._coupling: list[WaveModel] = []
        self._summarized: list[tuple[float, Wave]] = []
        self._scanned = 0
        self._outputs = 1

    @property
    def features(self) -> list[Features]:
        return [model.features for model in self._models + self._coupling]

    def waves(self, factor: float) -> list[Wave]:
        """The strongest first. `factor` is the share of the summary's power that still holds."""
        return [wave for _, wave in self._ranked(factor)]

    def update(
        self, fit: Posterior, readings: Values, basis: Values, taken: int, last: bool
    ) -> None:
        """Refit the waves and look for more, and give `fit` the new trend.

        `taken` counts all readings so far, and `last` says that no more will come.
        """
        if (lattice := self._lattice) is None or lattice.switches < _FEWEST_SWITCHES:
            return
        self._outputs = len(basis)
        self._refit(fit, basis)
        if taken > (1 if last else _SCAN_GROWTH) * self._scanned:
            self._add_first(fit, lattice, readings, basis)
            self._scanned = taken
        for _ in range(_ADDED_AT_ONCE):
            if not self._add_further(fit, lattice, basis):
                break

    def summarize(self, centre: Floats, factor: float) -> None:
        """A summary now holds the slopes at `centre`, with the waves in them."""
        self._summarized = self._ranked(factor)
        self._coupling = [model.coupling_alone(centre) for model in self._coupling or self._models]
        self._models = []

    def start_afresh(self) -> None:
        """After a break, the antennas may stand elsewhere."""
        self._coupling, self._scanned = [], 0

    def _ranked(self, factor: float) -> list[tuple[float, Wave]]:
        """With magnitudes each modelled point has its own waves, and the first point's count."""
        earlier = [(factor * power, wave) for power, wave in self._summarized if factor > 0.25]
        present = [
            (float(variance) * self._outputs, wave)
            for model in self._models[:1]
            for variance, wave in zip(model.variances, model.waves, strict=True)
        ]
        return sorted(earlier + present, reverse=True)[:_MOST_WAVES]

    def _refit(self, fit: Posterior, basis: Values) -> None:
        """Each model drops its least significant wave if that has lost its support."""
        if not (self._models and fit.trend):
            return
        models = []
        for model, block in zip(self._models, fit.trend.blocks, strict=False):
            means, root = fit.coefficients[block], fit.trend.root[block]
            significance = model.significance(means, root)
            if significance.max() >= math.log(model.lattice.switches):
                weakest = int(significance.argmin())
                weak = len(model.waves) > 1 and significance[weakest] < _KEPT_SIGNIFICANCE
                models.append(model.refitted(means, root, basis, weakest if weak else None))
        self._models = models
        fit.set_trend(self.features)

    def _add_first(self, fit: Posterior, lattice: Lattice, readings: Values, basis: Values) -> None:
        known = len(self._models)
        if np.iscomplexobj(readings):
            found = None if known else wave_in_residuals(fit, lattice, None, basis)
            if found and found.margin > _FIRST_MARGIN:
                self._models.append(WaveModel.of(lattice, found.wave, found.variance))
        elif self._scanned < MOST_MAGNITUDES:
            for point in _spread_points(readings.shape[1]):
                if not any(_alike(readings, point, model.point) for model in self._models):
                    model = wave_in_magnitudes(fit, lattice, readings, point)
                    if model and model[1] > _FIRST_MARGIN:
                        self._models.append(model[0])
        if len(self._models) > known:
            fit.set_trend(self.features)
            self._refit(fit, basis)

    def _add_further(self, fit: Posterior, lattice: Lattice, basis: Values) -> bool:
        added = False
        for index, model in enumerate(self._models):
            if len(model.waves) < _MOST_WAVES // len(self._models):
                found = wave_in_residuals(fit, lattice, model, basis)
                if found and found.margin > _FURTHER_MARGIN:
                    self._models[index], added = model.with_wave(found.wave, found.variance), True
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
    return bool(one @ two >= _ALIKE * np.linalg.norm(one) * np.linalg.norm(two))
