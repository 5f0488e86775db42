"""The model that `auto` keeps of a channel, in bounded time and memory.

Recent readings are held exactly. When there are too many, the older ones become a summary,
which is the prior for the rest. An earlier search enters the same way.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from risctl.optimizers.surrogate.drift import extended, refit_drift, summary_factor
from risctl.optimizers.surrogate.evidence import variance_step
from risctl.optimizers.surrogate.kernel import NOISE, SLOPES, SUMMARY, Kernel, Summary, Values
from risctl.optimizers.surrogate.lattice import Lattice
from risctl.optimizers.surrogate.outliers import Outliers
from risctl.optimizers.surrogate.posterior import Posterior
from risctl.optimizers.surrogate.spectrum import principal_basis
from risctl.optimizers.surrogate.structure import Structure
from risctl.oracle import Floats
from risctl.physics.waves import Wave

WINDOW = 768
_KEPT = WINDOW // 4

# Weak priors on the kernel's variances, in its order. All but the summary's factor are relative
# to the variance that the slopes cause.
_USUAL = np.array([1, 1, 0.15, 0.03, 0.005, 1e-4, 1e-4, 0.1])
_SPREAD = np.array([2, 0.3, 1.2, 1.5, 1.5, 3, 3, 2])
_CHANGE_IN_A_RUN, _CHANGE_IN_A_BREAK = 1e-3, 0.1  # the usual variance of the slopes' change
_QUIETEST = 1e-9
_SETTLED = 0.7  # a step in the log of a variance that is not worth another factorization
_SHARE_PRIOR = 1.5  # in readings of a slope: how firmly all elements are taken to be alike


class Learner:
    """Takes states of ±1 and their readings, not all equal. A `lattice` lets it look for waves."""

    def __init__(
        self,
        states: Floats,
        readings: Values,
        checkpoint: Callable[[], None],
        lattice: Lattice | None = None,
    ) -> None:
        self.states, self.readings, self._checkpoint = states, readings, checkpoint
        self.outliers, self._structure, self._taken = Outliers(), Structure(lattice), len(states)
        switches, points = states.shape[1], readings.shape[1]
        self._drift = np.zeros(len(states), readings.dtype)
        self._summary = Summary(
            np.zeros(switches), np.zeros((switches, points), readings.dtype), np.zeros(switches)
        )
        self._factor: Values = np.ones((), readings.dtype)
        self._shares = np.full(switches, 1 / switches)
        self._ratios = _USUAL.copy()
        self._measure_scales()
        self._variances = self._usual(self._signal)
        self._basis_size = 0
        self._basis = np.eye(1, points, dtype=readings.dtype)

    @property
    def noise(self) -> float:
        """The variance of the noise in one real output, as last fitted."""
        return float(self._variances[NOISE])

    @property
    def waves(self) -> list[Wave]:
        return self._structure.waves

    def to_check(self) -> list[Floats]:
        """States to read next, whatever else is planned: a likely wave's beam, and suspects."""
        if (probe := self._structure.probe) is None:
            return self.outliers.to_check()
        self.outliers.excuse(probe)
        return [probe, *self.outliers.to_check()]

    def trust_first(self) -> None:
        """The first pattern was chosen for its reading, so its lead is no freak of the channel.

        Expect every element to have its share in that lead.
        """
        first = self.states[0]
        same = (self.states == first).all(axis=1)
        if not same.all():
            lead = self.readings[same].mean(axis=0) - self.readings[~same].mean(axis=0)
            self._summary = replace(self._summary, slopes=np.outer(first, lead) / len(first))

    def add(self, states: Floats, readings: Values) -> None:
        if len(self.states) + len(states) > WINDOW and len(self.states) > _KEPT:
            self._summarize(_KEPT, _CHANGE_IN_A_RUN)
        self.states = np.concatenate([self.states, states])
        self.readings = np.concatenate([self.readings, readings])
        self._drift, self._taken = extended(self._drift, len(states)), self._taken + len(states)

    def resume(self, states: Floats, readings: Values) -> None:
        """Add readings taken after a break, in which anything may have changed."""
        self._summarize(0, _CHANGE_IN_A_BREAK)
        self._structure.restart_scans()
        self.outliers, self._taken = Outliers(), 0
        self.add(states, readings)
        self.repeat_variance = _repeat_variance(states, readings)
        self._variances = self._usual(self._signal)

    def spectra(self, values: Values) -> Values:
        """From the components that a fit predicts to a value at each frequency."""
        return values if self._basis.size == 1 else np.asarray(values @ self._basis)

    def fit(self, last: bool = False) -> Posterior:
        """The posterior, with the waves and the kernel's variances brought up to date."""
        self._update_basis()
        for turn in range(8 if len(self.states) < 150 else 3):
            fit = self._posterior(0) if turn else self._screened(0)
            self._structure.update(fit, self.readings, self._basis, self._taken, last)
            signal = self._signal if self._summarized else self._variances[SLOPES]
            step = variance_step(fit, self._usual(signal), _SPREAD)
            self._variances = self._variances * np.exp(step)
            if np.abs(step).max() < _SETTLED:
                break
        return fit

    def weigh_elements(self, changes: Values, variances: Floats) -> None:
        """Learn which elements are strong from `Posterior.steps`: one step of EM."""
        powers = (changes.view(float) ** 2).mean(axis=1) + variances
        spread = (np.abs(changes) ** 2).sum(axis=0)
        seen = min(spread.sum() ** 2 / max((spread**2).sum(), 1e-300), 4) or 1
        shares = _SHARE_PRIOR + seen * powers / (powers / self._shares).mean() * len(powers)
        self._shares = shares / shares.sum()

    @property
    def _summarized(self) -> bool:
        return bool(self._summary.variances.any())

    def _measure_scales(self) -> None:
        self._signal = self._new_slopes = float(self.readings.view(float).var(axis=0).mean())
        #: The variance of one real output, if any pattern was read twice in a row.
        self.repeat_variance = _repeat_variance(self.states, self.readings)

    def _summarize(self, kept: int, change: float) -> None:
        """Replace all readings but the newest `kept` by their summary."""
        fit = self._screened(kept)
        count = len(self.states) - kept
        found = fit.summary(self.states[count // 2 :].mean(axis=0))
        self._summary = replace(found, slopes=self.spectra(found.slopes))
        self._structure.summarize(found.centre)
        self._signal = float(
            (found.slopes.view(float) ** 2).mean(axis=1).sum() + found.variances.sum()
        )
        self._new_slopes = change * self._signal
        self._ratios[SUMMARY + 1 :] = self._variances[SUMMARY + 1 :] / self._signal
        self._variances[[SLOPES, SUMMARY]] = self._new_slopes, 1
        self._factor, self._basis_size = np.ones_like(self._factor), 0
        self.readings = (self.readings * np.exp(self._drift)[:, None])[count:]
        self.states, self._drift = self.states[count:], np.zeros_like(self._drift[count:])

    def _usual(self, signal: float) -> Floats:
        usual = self._ratios * signal
        usual[[SLOPES, SUMMARY]] = self._new_slopes, 1
        if self.repeat_variance is not None:
            usual[NOISE] = max(self.repeat_variance, _QUIETEST * self._signal)
        return np.asarray(usual)

    def _update_basis(self) -> None:
        if self._basis.size > 1 and len(self.states) > 1.4 * self._basis_size:
            self._basis_size = len(self.states)
            rows = self.readings
            if self._summarized:
                rows = np.concatenate([rows, self._summary.slopes * np.sqrt(_KEPT)])
            noise = _repeat_variance(self.states, self.readings) or self.repeat_variance or 0
            self._basis = principal_basis(rows, noise * (2 if np.iscomplexobj(rows) else 1))

    def _screened(self, left_out: int) -> Posterior:
        """As `_posterior`, after suspects among those readings have been set aside."""
        drift, factor, fit = self._drift, self._factor, self._posterior(left_out)
        present = self.readings * np.exp(self._drift)[:, None]
        rows = self.outliers.screen(fit, present[: len(fit.states)])
        rest = np.delete(self.readings, rows, axis=0)
        if not rows or (rest == rest[0]).all():
            return fit
        self.states, self.readings = np.delete(self.states, rows, axis=0), rest
        self._drift, self._factor, self._basis_size = np.delete(drift, rows), factor, 0
        if not self._summarized:
            self._measure_scales()
        self._update_basis()
        return self._posterior(left_out)

    def _posterior(self, left_out: int) -> Posterior:
        """Conditioned on all readings but the newest `left_out`."""
        self._checkpoint()
        count = len(self.states) - left_out
        ages = np.linspace(1, 0, len(self.states))[:count]
        kernel = Kernel(self._variances.copy(), self._shares, self._summary.variances)
        fit = Posterior(kernel, self.states[:count], ages, self._summary.centre)
        fit.set_trend(self._structure.features)
        onto = self._basis.conj().T
        raw, slopes = self.readings[:count] @ onto, self._summary.slopes @ onto
        readings = raw * np.exp(self._drift[:count, None])
        fit.condition(readings, self._factor * slopes)
        if left_out:
            return fit
        if self._summarized:
            self._factor = summary_factor(fit, slopes, self._factor.item())
            fit.condition(readings, self._factor * slopes)
        self._drift = refit_drift(fit, raw, self._factor * slopes, ages, self._drift)
        return fit


def _repeat_variance(states: Floats, readings: Values) -> float | None:
    """The noise in one real output, from patterns that were read twice in a row."""
    again = (states[1:] == states[:-1]).all(axis=1)
    if not again.any():
        return None
    return float((np.diff(readings, axis=0)[again].view(float) ** 2).mean() / 2)
