"""The model that `auto` keeps of a channel, in bounded time and memory.

Recent readings are held exactly. When there are too many, the older ones become a summary, which
is the prior for the rest. An earlier search enters the same way.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from risctl.noise import NoiseModel, rounding_step_db
from risctl.optimizers.surrogate import priors
from risctl.optimizers.surrogate.drift import extended, refit_drift, summary_factor
from risctl.optimizers.surrogate.evidence import variance_step
from risctl.optimizers.surrogate.kernel import Kernel, Summary
from risctl.optimizers.surrogate.posterior import JITTER, Posterior
from risctl.optimizers.surrogate.priors import FLOOR, PAIRS, SHARE, SLOPES, SUMMARY
from risctl.optimizers.surrogate.spectrum import principal_basis
from risctl.optimizers.surrogate.suspects import Suspects, noise_of_repeats
from risctl.optimizers.surrogate.wave_set import WaveSet
from risctl.oracle import Floats, Values, power
from risctl.waves.layout import SwitchLayout

#: The most readings that are held exactly. The time for a fit grows with its cube.
WINDOW = 768
_SETTLED = 0.7  # a step in the logarithm of a variance that is not worth another fit. A choice


class Learner:
    """Takes signs and their readings, not all equal. A `layout` lets it look for waves."""

    def __init__(
        self,
        signs: Floats,
        readings: Values,
        checkpoint: Callable[[], None],
        layout: SwitchLayout | None = None,
    ) -> None:
        self.signs = signs
        self.readings = readings
        self.suspects = Suspects()
        self.waves = WaveSet(layout)
        #: All readings so far, summarized ones too.
        self.taken = len(signs)
        self._checkpoint = checkpoint
        switches = signs.shape[1]
        points = readings.shape[1]
        #: The real numbers in one value.
        self.reals = 2 if np.iscomplexobj(readings) else 1
        self._drift = np.zeros(len(signs), readings.dtype)
        self._summary = Summary(
            np.zeros(switches), np.zeros((switches, points), readings.dtype), np.zeros(switches)
        )
        self._factor: Values = np.ones((), readings.dtype)
        self._shares = np.full(switches, 1 / switches)
        self._ratios = priors.MEDIANS.copy()
        self._basis = np.eye(1, points, dtype=readings.dtype)
        self._basis_size = self._tuned_at = 0
        self._measure_scales()
        self._levels = np.full(len(signs), self._typical_level)
        self._variances = self._medians(self._signal)
        #: The covariance of the logarithms of the variances.
        self._uncertainty = np.diag(priors.SPREADS**2)

    @property
    def noise(self) -> NoiseModel:
        """As last fitted."""
        floor, share = self.reals * self._variances[[FLOOR, SHARE]]
        return NoiseModel(floor, share, self.repeats.step_db)

    def noise_uncertainty(self, level: float) -> float:
        """The standard deviation of the logarithm of the noise's variance at this level."""
        noise = self.noise
        gradient = np.array([noise.floor, noise.share * level]) / noise.variance(level)
        return float(np.sqrt(gradient @ self._uncertainty[FLOOR:, FLOOR:] @ gradient))

    def trust_first(self) -> None:
        """The first pattern was chosen for its reading, so expect every element to add to it."""
        first = self.signs[0]
        same = (self.signs == first).all(axis=1)
        if not same.all():
            lead = self.readings[same].mean(axis=0) - self.readings[~same].mean(axis=0)
            self._summary = replace(self._summary, slopes=np.outer(first, lead) / len(first))

    def add(self, signs: Floats, readings: Values, expected: Values | None = None) -> None:
        """`expected` are the readings that the last fit predicted, if it was asked."""
        if len(self.signs) + len(signs) > WINDOW and len(self.signs) > WINDOW // 4:
            self._summarize(WINDOW // 4, priors.CHANGE_IN_A_RUN)
        # A level that followed the reading's own noise would bias the fit towards low readings.
        sizes = np.sqrt(self._typical_level) if expected is None else np.abs(expected)
        self._levels = np.append(self._levels, (np.abs(readings) * sizes).mean(axis=1))
        self.signs = np.concatenate([self.signs, signs])
        self.readings = np.concatenate([self.readings, readings])
        self._drift = extended(self._drift, len(signs))
        self.taken += len(signs)

    def resume(self, signs: Floats, readings: Values) -> None:
        """Add readings taken after a break, in which anything may have changed."""
        self._summarize(0, priors.CHANGE_IN_A_BREAK)
        self.waves.rescan()
        self.suspects = Suspects()
        self.taken = self._tuned_at = 0
        self.add(signs, readings)
        self.repeats = noise_of_repeats(signs, readings)
        self._variances = self._medians(self._signal)

    def spectra(self, values: Values) -> Values:
        """From the outputs that a fit predicts to a value at each point."""
        return values if self._basis.size == 1 else np.asarray(values @ self._basis)

    def fit(self, last: bool = False, turns: int | None = None) -> Posterior:
        """The posterior, with the waves and the kernel's variances brought up to date."""
        self._update_basis()
        if not self._summarized:
            self.repeats = replace(self.repeats, step_db=rounding_step_db(self.readings[:, 0]))
        # A few more readings among hundreds hardly move the variances or the drift.
        tuning = last or 6 * (self.taken - self._tuned_at) >= len(self.signs)
        for turn in range(turns or (8 if len(self.signs) < 150 else 3)):
            fit = self._posterior(0, tuning)
            if not turn and not self.waves.resolved:  # or a beam's reading would be a suspect
                self._update_waves(fit, last)
            if not turn and self._screen(fit):
                fit = self._posterior(0, tuning)
            self._update_waves(fit, last)
            self._levels = power(fit.fitted).sum(axis=1) / self.readings.shape[1]
            if not tuning:
                break
            signal = self._signal if self._summarized else self._variances[SLOPES]
            spreads = priors.SPREADS.copy()
            spreads[SLOPES] -= self.waves.presence
            step, self._uncertainty = variance_step(fit, self._medians(signal), spreads)
            self._variances = self._variances * np.exp(step)
            if np.abs(step).max() < _SETTLED:
                self._tuned_at = self.taken
                break
        return fit

    def weigh_elements(self, changes: Values, variances: Floats) -> None:
        """Learn which switches are strong from `Posterior.steps`: one step of EM.

        Each output that carries a fair part of the power is one more look at a switch's strength.
        """
        powers = (changes.view(float) ** 2).mean(axis=1) + variances
        by_output = power(changes).sum(axis=0)
        looks = min(by_output.sum() ** 2 / max((by_output**2).sum(), 1e-300), 4) or 1
        relative = powers / (powers / self._shares).mean() * len(powers)
        shares = priors.ALIKE_ELEMENTS + looks * relative
        self._shares = shares / shares.sum()

    @property
    def _summarized(self) -> bool:
        return bool(self._summary.variances.any())

    def _measure_scales(self) -> None:
        self._signal = self._new_slopes = float(self.readings.view(float).var(axis=0).mean())
        self._typical_level = float(np.median(power(self.readings).mean(axis=1))) or self._signal
        #: What patterns that were read twice in a row show of the noise.
        self.repeats = noise_of_repeats(self.signs, self.readings)

    def _medians(self, signal: float) -> Floats:
        """Those of the kernel's variances, where the unknown slopes cause `signal`."""
        waves = self.waves
        medians = self._ratios * signal
        medians[SUMMARY] = 1
        medians[SLOPES] = self._new_slopes
        if not self._summarized:
            doubtful = waves.doubtful_power * self._basis.shape[1] / len(self._basis) / self.reals
            medians[SLOPES] *= 1 - waves.presence
            medians[SLOPES] += priors.BESIDE_WAVES * (waves.resolved_power + doubtful)
            medians[FLOOR] = self._ratios[FLOOR] * self._signal
        if self.repeats.freedom:
            repeated = float(self.repeats.variance(self._typical_level)) / self.reals
            medians[FLOOR] = max(repeated, JITTER * self._signal)
        share = priors.MEDIANS[SHARE] if self.reals == 2 else priors.SHARE_WITHOUT_PHASE
        medians[SHARE] = share * medians[FLOOR] / self._typical_level
        return np.asarray(medians)

    def _summarize(self, kept: int, change: float) -> None:
        """Replace all readings but the newest `kept` by their summary."""
        fit = self._posterior(kept)
        if self._screen(fit):
            fit = self._posterior(kept)
        count = len(self.signs) - kept
        found = fit.summary(self.signs[count // 2 :].mean(axis=0))
        self._summary = replace(found, slopes=self.spectra(found.slopes))
        self.waves.summarize(found.centre)
        powers = (found.slopes.view(float) ** 2).mean(axis=1) + found.variances
        self._signal = float(powers.sum())
        self._new_slopes = change * self._signal
        self._ratios[PAIRS:] = self._variances[PAIRS:] / self._signal
        self._variances[[SLOPES, SUMMARY]] = self._new_slopes, 1
        self._factor = np.ones_like(self._factor)
        self._basis_size = self._tuned_at = 0
        self.readings = self._present[count:]
        self.signs = self.signs[count:]
        self._levels = self._levels[count:]
        self._drift = np.zeros_like(self._drift[count:])

    @property
    def _present(self) -> Values:
        """The readings as they would be now, with the drift taken out."""
        return np.asarray(self.readings * np.exp(self._drift)[:, None])

    def _update_basis(self) -> None:
        if self._basis.size > 1 and len(self.signs) > 1.4 * self._basis_size:
            self._basis_size = len(self.signs)
            rows = self.readings
            if self._summarized:
                rows = np.concatenate([rows, self._summary.slopes * np.sqrt(WINDOW // 4)])
            noise = noise_of_repeats(self.signs, self.readings)
            noise = noise if noise.freedom else self.repeats
            self._basis = principal_basis(rows, float(noise.variance(self._typical_level)))

    def _update_waves(self, fit: Posterior, last: bool) -> None:
        self.waves.update(fit, self._known_slopes(), self._basis, self.taken, last)

    def _known_slopes(self) -> Values:
        """A summary's slopes. Without one they are a guess, whose place the waves take."""
        factor = self._factor if self._summarized else 1 - self.waves.presence
        return np.asarray(factor * self._summary.slopes @ self._basis.conj().T)

    def _screen(self, fit: Posterior) -> bool:
        """Set aside the suspects among the readings of `fit`. True if there were any."""
        rows = self.suspects.screen(fit, self._present[: len(fit.signs)], self._basis, self.noise)
        rest = np.delete(self.readings, rows, axis=0)
        if not rows or (rest == rest[0]).all():
            return False
        self.readings = rest
        self.signs = np.delete(self.signs, rows, axis=0)
        self._levels = np.delete(self._levels, rows)
        self._drift = np.delete(self._drift, rows)
        self._basis_size = 0
        if not self.waves.resolved:
            self.waves.rescan()
        if not self._summarized and len(self.signs) < 64:
            self._measure_scales()
        self._update_basis()
        return True

    def _posterior(self, left_out: int, refit: bool = False) -> Posterior:
        """Conditioned on all readings but the newest `left_out`. `refit` renews the drift."""
        self._checkpoint()
        count = len(self.signs) - left_out
        ages = np.linspace(1, 0, len(self.signs))[:count]
        rounding = self.repeats.rounding / self.reals
        kernel = Kernel(self._variances.copy(), self._shares, self._summary.variances, rounding)
        centre = self._summary.centre
        fit = Posterior(kernel, self.signs[:count], ages, self._levels[:count], centre)
        fit.set_trend(self.waves.features)
        onto = self._basis.conj().T
        raw = self.readings[:count] @ onto
        readings = raw * np.exp(self._drift[:count, None])
        doubtful = self.waves.doubtful_in(self._basis)
        fit.condition(readings, self._known_slopes() + doubtful)
        if refit and self._summarized:
            self._factor = summary_factor(fit, self._summary.slopes @ onto, self._factor.item())
            fit.condition(readings, self._known_slopes() + doubtful)
        if refit and count >= 24:
            self._drift = refit_drift(fit, raw, self._known_slopes() + doubtful, self._drift)
        return fit
