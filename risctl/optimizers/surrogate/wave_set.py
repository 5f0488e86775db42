"""The waves of one search: those that are resolved, and the posterior over one more.

The model is linear in the slopes' prior mean μ. Averaging it over the waves that may be there is
therefore the same as setting μ to their average, which `risctl.waves.posterior` gives. Once that
average is all but a single wave, the wave moves into the trend. There it is refined and gets its
coupling, and the posterior turns to what is left. A wave that later readings do not support goes
back. In a chamber the trend stays empty, and μ fades away.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from risctl.optimizers.surrogate.features import Features
from risctl.optimizers.surrogate.neighbours import Neighbours
from risctl.optimizers.surrogate.posterior import Posterior
from risctl.optimizers.surrogate.wave_model import WaveModel
from risctl.oracle import Floats, Reading, Values, power
from risctl.waves.candidates import Candidates
from risctl.waves.evidence import LinearEvidence, MagnitudeEvidence
from risctl.waves.layout import SwitchLayout
from risctl.waves.posterior import FEWEST_SWITCHES, FIRST_READINGS, WavePosterior
from risctl.waves.wave import Wave

# Limits on the computing. The second counts the points of a reading of magnitudes.
_MOST_WAVES = 12
_MOST_POINTS = 3


class WaveSet:
    """Without a layout it looks for no wave."""

    def __init__(self, layout: SwitchLayout | None) -> None:
        self._layout = layout if layout and layout.switches >= FEWEST_SWITCHES else None
        self._neighbours: Neighbours | None = None
        self._models: list[WaveModel] = []
        # What a summary has taken over: the coupling terms, and the waves with their powers.
        self._coupling: list[WaveModel] = []
        self._summarized: list[tuple[float, Wave]] = []
        self._outputs = 1
        self._latest: dict[int, WavePosterior] = {}  # over a first wave, by point of magnitudes
        #: The posteriors over a first wave that is not resolved yet, one for each point if the
        #: readings are magnitudes.
        self.unresolved: list[WavePosterior] = []
        #: The mean of all doubtful waves, by switch and point.
        self.doubtful: Values = np.zeros((1, 1))
        #: The power of those waves, in the mean over the points.
        self.doubtful_power = 0.0
        self.rescan()

    @property
    def features(self) -> list[Features]:
        return [model.features for model in self._models + self._coupling]

    @property
    def resolved(self) -> list[Wave]:
        """The strongest first."""
        return [wave for _, wave in self._ranked()]

    @property
    def presence(self) -> float:
        """The probability that there is any wave."""
        if self._models:
            return 1.0
        return max((posterior.presence for posterior in self.unresolved), default=0.0)

    @property
    def resolved_power(self) -> float:
        return sum(model.slope_power for model in self._models)

    @property
    def coupled_power(self) -> float:
        return sum(model.coupled_power for model in self._models + self._coupling)

    def rescan(self) -> None:
        """Have the next `update` look anew, as the readings are no longer the same."""
        self._next_scan = self._scanned = self._found_at = 0

    def scan_next(self) -> None:
        """Have the next `update` renew the posterior, even if that is not due."""
        self._next_scan = self._scanned + 1

    def update(self, fit: Posterior, known: Values, basis: Values, taken: int, last: bool) -> None:
        """Refit the resolved waves, renew the posterior if it is due, and condition `fit` anew.

        `known` are the slopes that a summary holds, and `basis` takes outputs to points. `taken`
        counts all readings so far, and `last` says that no more will come.
        """
        if self._layout is None:
            return
        self._outputs = len(basis)

        def condition() -> None:
            fit.set_trend(self.features)
            fit.condition(fit.readings, known + self.doubtful_in(basis))

        # A new wave is not judged until the kernel's variances have made room for it.
        self._refit(fit, basis, condition, review=taken > self._found_at)
        if taken >= self._next_scan or (last and taken > self._scanned):
            for _ in range(3):
                found = self._scan(self._layout, fit, known, basis)
                condition()
                if not found:
                    break
                self._found_at = taken
                self._refit(fit, basis, condition)
            self._scanned = taken
            # Evidence grows with the number of readings, so scans are spaced by a ratio.
            eager = self.unresolved and taken < 64
            self._next_scan = max(int(taken * (1.1 if eager else 1.3)), taken + 1)

    def doubtful_in(self, basis: Values) -> Values:
        """`doubtful`, by switch and output."""
        return np.asarray(self.doubtful @ basis.conj().T) if self.doubtful.any() else np.zeros(())

    def summarize(self, centre: Floats) -> None:
        """A summary now holds the slopes at `centre`, with the waves in them."""
        self._summarized = self._ranked()
        self._coupling = [model.coupling_alone(centre) for model in self._coupling or self._models]
        self._models = []
        self._forget_doubtful()

    def _forget_doubtful(self) -> None:
        self.unresolved = []
        self.doubtful = np.zeros((1, 1))
        self.doubtful_power = 0.0

    def _ranked(self) -> list[tuple[float, Wave]]:
        """With magnitudes each modelled point has its own waves, and the first point's count."""
        present = [
            (float(variance) * self._outputs, wave)
            for model in self._models[:1]
            for variance, wave in zip(model.variances, model.waves, strict=True)
        ]
        return sorted(self._summarized + present, reverse=True)[:_MOST_WAVES]

    def _refit(
        self, fit: Posterior, basis: Values, condition: Callable[[], None], review: bool = False
    ) -> None:
        """In a `review`, a model loses its least significant wave if chance would match it.

        Among N independent waves in mere noise, the best has a significance of about ln N.
        """
        if not (self._models and fit.trend):
            return
        models = []
        for model, block in zip(self._models, fit.trend.blocks, strict=False):
            means = fit.coefficients[block]
            root = fit.trend.root[block]
            significance = model.significance(means, root)
            dropped = None
            if review and significance.min() < math.log(len(fit.centre)):
                dropped = int(significance.argmin())
                self._next_scan = 0
                if len(significance) == 1:
                    continue
            model = model.refitted(means, root, basis, dropped)
            if model.phasor:
                first = slice(64)  # the opening's patterns, which show the direct path best
                magnitudes = fit.readings[first] @ basis[:, model.point]
                model = replace(model, phasor=model.phasor.levelled(fit.signs[first], magnitudes))
            models.append(model)
        self._models = models
        condition()

    def _scan(self, layout: SwitchLayout, fit: Posterior, known: Values, basis: Values) -> bool:
        """Renew the posteriors. True if a wave was resolved."""
        self._forget_doubtful()
        count = len(np.unique(np.packbits(fit.signs > 0, axis=1), axis=0)) - 1
        residuals = fit.readings - (fit.offsets @ known if fit.kernel.summarized else 0)
        residuals = residuals - residuals.mean(axis=0)
        if count < FIRST_READINGS - 1 or not residuals.any():
            return False
        before = sum(len(model.waves) for model in self._models)
        if np.iscomplexobj(residuals):
            self._scan_with_phase(layout, fit, residuals, basis, count)
        else:
            self._scan_magnitudes(layout, fit, residuals, basis, count)
        return sum(len(model.waves) for model in self._models) > before

    def _scan_with_phase(
        self, layout: SwitchLayout, fit: Posterior, residuals: Reading, basis: Values, count: int
    ) -> None:
        model = self._models[0] if self._models else None
        if model and len(model.waves) == _MOST_WAVES:
            return
        posterior = _linear_posterior(layout, fit, model, fit.signs, residuals, count)
        variance = _variance(posterior, fit)
        if not _is_resolved(posterior, model):
            self.unresolved = [] if model else [posterior]
            self.doubtful = posterior.slopes @ basis
            self.doubtful_power = float(posterior.power.sum()) / basis.shape[1]
        elif model:
            self._models = [model.with_wave(posterior.wave, variance)]
        else:
            self._models = [WaveModel.of(self._neighbours_on(layout), posterior.wave, variance)]

    def _scan_magnitudes(
        self, layout: SwitchLayout, fit: Posterior, residuals: Floats, basis: Values, count: int
    ) -> None:
        """A few points of a reading have waves of their own, and the others follow those."""
        magnitudes = fit.readings @ basis
        centred = magnitudes - magnitudes.mean(axis=0)
        points = _distinct_points(centred, [model.point for model in self._models])
        slopes = np.zeros((layout.switches, len(points)))
        for index, point in enumerate(points):
            model = self._models[index] if point in (m.point for m in self._models) else None
            if model is None:
                earlier = self._latest.get(point)
                posterior = _magnitude_posterior(layout, fit, magnitudes[:, point], earlier)
                self._latest[point] = posterior
                turns = np.ones((1, 1), complex)
            elif len(model.waves) < _MOST_WAVES // len(points):
                assert model.phasor
                turns = model.phasor.turns(fit.signs)
                left = residuals @ basis[:, [point]]
                posterior = _linear_posterior(layout, fit, model, fit.signs * turns, left, count)
            else:
                continue
            variance = _variance(posterior, fit) * basis.shape[1]
            if not _is_resolved(posterior, model):
                self.unresolved += [] if model else [posterior]
                # The latest readings lie near the incumbent, so their phase is the one that counts.
                slopes[:, index] = (posterior.slopes[:, 0] * turns[-len(turns) // 4 :].mean()).real
                self.doubtful_power += float(posterior.power.sum()) / 2 / len(points)
            elif model:
                self._models[index] = model.with_wave(posterior.wave, variance)
            else:
                assert posterior.directs is not None
                model = WaveModel.of(self._neighbours_on(layout), posterior.wave, variance)
                best = posterior.best
                fitted = posterior.directs[best], posterior.amplitudes[best, 0]
                self._models.append(model.with_phasor(point, *fitted))
        self.doubtful = slopes @ np.linalg.lstsq(centred[:, points], centred, rcond=1e-3)[0]

    def _neighbours_on(self, layout: SwitchLayout) -> Neighbours:
        self._neighbours = self._neighbours or Neighbours(layout)
        return self._neighbours


def _is_resolved(posterior: WavePosterior, model: WaveModel | None) -> bool:
    """Rival first waves explain the same readings, but an echo does not rule out another."""
    return posterior.surely_present if model else posterior.resolved


def _variance(posterior: WavePosterior, fit: Posterior) -> float:
    """The best wave's power in one real number."""
    strength = float(power(posterior.amplitudes[posterior.best]).sum())
    return float(strength / (2 * fit.readings.shape[1])) + 1e-300


def _slope_variance(layout: SwitchLayout, fit: Posterior) -> float:
    """The yardstick for a wave's amplitude. It stays in sight where noise hides the slopes."""
    variance = max(fit.kernel.slope_variances.sum(), fit.noise.min() * 0.05)
    return float(variance / layout.wave_power)


def _linear_posterior(
    layout: SwitchLayout,
    fit: Posterior,
    model: WaveModel | None,
    design: Values,
    residuals: Values,
    count: int,
) -> WavePosterior:
    evidence = LinearEvidence(
        fit.decorrelate(design - design.mean(axis=0)),
        fit.decorrelate(residuals),
        count,
        _slope_variance(layout, fit),
    )
    if model:
        return WavePosterior.of(Candidates.echoes_of(layout, model.waves[0]), evidence)
    return WavePosterior.of(Candidates.anywhere(layout), evidence)


def _magnitude_posterior(
    layout: SwitchLayout, fit: Posterior, magnitudes: Floats, earlier: WavePosterior | None
) -> WavePosterior:
    covariance = fit.covariance_about_level()
    evidence = MagnitudeEvidence(fit.signs, magnitudes, covariance, _slope_variance(layout, fit))
    return WavePosterior.of(Candidates.anywhere(layout, mirrored=False), evidence, earlier)


def _distinct_points(centred: Floats, modelled: list[int]) -> list[int]:
    """The modelled points, then others across the reading that vary unlike those before them."""
    width = centred.shape[1]
    spread = [(2 * part + 1) * width // (2 * _MOST_POINTS) for part in range(_MOST_POINTS)]
    units = centred / (np.linalg.norm(centred, axis=0) + 1e-300)
    points = list(modelled)
    for point in [width // 2, *spread]:
        alike = (units[:, point] @ units[:, points] > 0.9).any()
        if point not in points and not alike and units[:, point].any():
            points.append(point)
    return points
