"""The model that `auto` keeps of a channel, in bounded time and memory.

Recent readings are held exactly. When there are too many, the older ones become a summary,
which is the prior for the rest. An earlier search enters the same way.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from risctl.optimizers.surrogate.evidence import (
    common_drift,
    drift_evidence,
    plausible,
    summary_factor,
    variance_step,
)
from risctl.optimizers.surrogate.kernel import CARRIED, FRESH, NOISE, Kernel, Summary, Values
from risctl.optimizers.surrogate.posterior import Posterior
from risctl.optimizers.surrogate.spectrum import principal_basis
from risctl.oracle import Floats

WINDOW = 768
_KEPT = WINDOW // 4

# Weak priors on the kernel's variances, in its order. All but the carried doubts' factor are
# relative to the variance that the slopes cause.
_USUAL = np.array([1, 1, 0.15, 0.03, 0.005, 1e-4, 1e-4, 0.1])
_SPREAD = np.array([2, 0.3, 1.2, 1.5, 1.5, 3, 3, 2])
_CHANGE_IN_A_RUN, _CHANGE_IN_A_BREAK = 1e-3, 0.1  # the usual variance of the slopes' change
_QUIETEST = 1e-9
_SETTLED = 0.7  # a step in the log of a variance that is not worth another factorization
_SHARE_PRIOR = 1.5  # in readings of a slope: how firmly all elements are taken to be alike


class Learner:
    """Takes states of ±1 and their readings, which must not all be equal."""

    def __init__(self, states: Floats, readings: Values, checkpoint: Callable[[], None]) -> None:
        self.states, self.readings, self._checkpoint = states, readings, checkpoint
        switches, points = states.shape[1], readings.shape[1]
        self._drift = np.zeros(len(states), readings.dtype)
        self._summary = Summary(
            np.zeros(switches), np.zeros((switches, points), readings.dtype), np.zeros(switches)
        )
        self._factor: Values = np.ones((), readings.dtype)
        self._shares = np.full(switches, 1 / switches)
        self._signal = float(readings.view(float).var(axis=0).mean())
        #: The variance of one real output, if any pattern was read twice.
        self.noise = _repeat_variance(states, readings)
        self._ratios = _USUAL.copy()
        self._fresh = self._signal
        self._variances = self._usual(self._signal)
        self._basis_size = 0
        self._basis = np.eye(1, points, dtype=readings.dtype)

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
        # The drift is taken to go on as it did lately, and is counted back from the present.
        back = len(self._drift) // 4
        rate = (self._drift[-1] - self._drift[-1 - back]) / back if back else 0
        ahead = self._drift[-1:].sum() + rate * np.arange(1, len(states) + 1)
        self._drift = np.append(self._drift, ahead) - ahead[-1]

    def spectra(self, values: Values) -> Values:
        """From the components that a fit predicts to a value at each frequency."""
        return values if self._basis.size == 1 else np.asarray(values @ self._basis)

    def fit(self) -> Posterior:
        """The posterior, with the kernel's parameters brought up to date."""
        self._update_basis()
        for _ in range(8 if len(self.states) < 150 else 3):
            fit = self._posterior(len(self.states))
            signal = self._signal if self._summary.doubts.any() else self._variances[FRESH]
            step = variance_step(fit, self._usual(signal), _SPREAD)
            self._variances = self._variances * np.exp(step)
            if np.abs(step).max() < _SETTLED:
                break
        return fit

    def weigh_elements(self, fit: Posterior, changes: Values, variances: Floats) -> None:
        """Learn which elements are strong from `Posterior.steps`: one step of EM."""
        powers = (changes.view(float) ** 2).mean(axis=1) + variances
        spread = (np.abs(changes) ** 2).sum(axis=0)
        seen = min(spread.sum() ** 2 / max((spread**2).sum(), 1e-300), 4) or 1
        shares = _SHARE_PRIOR + seen * powers / (powers / self._shares).mean() * len(powers)
        shares /= shares.sum()
        self._shares = shares

    def resume(self, states: Floats, readings: Values) -> None:
        """Add readings taken after a break, in which anything may have changed."""
        self._summarize(0, _CHANGE_IN_A_BREAK)
        self.add(states, readings)
        self.noise = _repeat_variance(states, readings)
        self._variances = self._usual(self._signal)

    def _summarize(self, kept: int, change: float) -> None:
        """Replace all readings but the newest `kept` by their summary."""
        count = len(self.states) - kept
        fit = self._posterior(count)
        found = fit.summary(self.states[count // 2 :].mean(axis=0))
        self._summary = Summary(found.centre, self.spectra(found.slopes), found.doubts)
        self._signal = float(
            (found.slopes.view(float) ** 2).mean(axis=1).sum() + found.doubts.sum()
        )
        self._fresh = change * self._signal
        self._ratios[CARRIED + 1 :] = self._variances[CARRIED + 1 :] / self._signal
        self._variances[[FRESH, CARRIED]] = self._fresh, 1
        self._factor, self._basis_size = np.ones_like(self._factor), 0
        self.readings = (self.readings * np.exp(self._drift)[:, None])[count:]
        self.states, self._drift = self.states[count:], np.zeros_like(self._drift[count:])

    def _usual(self, signal: float) -> Floats:
        usual = self._ratios * signal
        usual[[FRESH, CARRIED]] = self._fresh, 1
        if self.noise is not None:
            usual[NOISE] = max(self.noise, _QUIETEST * self._signal)
        return np.asarray(usual)

    def _update_basis(self) -> None:
        if self._basis.size > 1 and len(self.states) > 1.4 * self._basis_size:
            self._basis_size = len(self.states)
            rows = self.readings
            if self._summary.doubts.any():
                rows = np.concatenate([rows, self._summary.slopes * np.sqrt(_KEPT)])
            noise = _repeat_variance(self.states, self.readings) or self.noise or 0
            self._basis = principal_basis(rows, noise * (2 if np.iscomplexobj(rows) else 1))

    def _posterior(self, count: int) -> Posterior:
        """Conditioned on the oldest `count` readings."""
        self._checkpoint()
        ages = np.linspace(1, 0, len(self.states))[:count]
        kernel = Kernel(self._variances.copy(), self._shares, self._summary.doubts)
        fit = Posterior(kernel, self.states[:count], ages, self._summary.centre)
        onto = self._basis.conj().T
        raw, slopes = self.readings[:count] @ onto, self._summary.slopes @ onto
        readings = raw * np.exp(self._drift[:count, None])
        fit.condition(readings, self._factor * slopes)
        if count < len(self.states):
            return fit
        if self._summary.doubts.any():
            self._factor = summary_factor(fit, slopes, self._factor.item())
            fit.condition(readings, self._factor * slopes)

        def apply(drift: Values) -> float:
            fit.condition(raw * np.exp(drift[:, None]), self._factor * slopes)
            return drift_evidence(fit, drift)

        change = common_drift(fit, readings, ages, self._drift) - self._drift
        if change.any() or self._drift.any():
            # The step is only a linear guess, and one bad guess could feed the next.
            further = self._drift + change / max(1, 2 * np.abs(change).max())
            self._drift = max((0 * change, plausible(self._drift), plausible(further)), key=apply)
            apply(self._drift)
        return fit


def _repeat_variance(states: Floats, readings: Values) -> float | None:
    """The noise in one real output, from patterns that were read twice in a row."""
    again = (states[1:] == states[:-1]).all(axis=1)
    if not again.any():
        return None
    return float((np.diff(readings, axis=0)[again].view(float) ** 2).mean() / 2)
