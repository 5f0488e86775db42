"""What `auto` tells its user about the channel."""

import math
from typing import Any

import numpy as np

from risctl.optimizers.surrogate.learner import Learner
from risctl.optimizers.surrogate.posterior import JITTER, Posterior
from risctl.optimizers.surrogate.view import ScaledView
from risctl.oracle import decibels, power
from risctl.waves.directions import reported_directions, with_mirror_image
from risctl.waves.wave import Wave

OUTLIERS = (
    "some readings were far from what their pattern gives, and were left out (the findings count "
    "them); look for bursts of interference such as Wi-Fi, or for a loose connector"
)
NOT_WITHIN = (
    "the search ended before its headroom was down to within_db; go on from it with a warm start "
    "and a larger budget, or ask for less"
)
NO_HEADROOM = "within_db had no effect, as only the objective max_gain of a mean has a headroom"
# The SNR is given only if 3 dB are at least 2.5 of its standard deviations.
_LARGEST_SNR_ERROR = math.log(2) / 2.5
_FEWEST_FOR_SNR = 80  # readings. A guess: with fewer, that deviation is itself unsure


def report(
    view: ScaledView, learner: Learner, fit: Posterior | None, headroom_db: float | None
) -> None:
    """Bring the search's findings up to date. Without a `fit`, the readings have no noise."""
    waves = learner.waves.resolved
    findings: dict[str, Any] = {
        "snr_db": fit and _snr_db(learner, fit),
        "headroom_db": None if headroom_db is None else round(float(headroom_db), 2),
        "waves": len(waves),
        "outliers": learner.suspects.outliers,
    }
    view.search.findings = findings | (_direction(view, waves[0]) if waves else {})
    if learner.suspects.outliers:
        view.search.warn(OUTLIERS)


def _snr_db(learner: Learner, fit: Posterior) -> float | None:
    """The mean power of random patterns, by the model, over the noise at that level."""
    if learner.taken < _FEWEST_FOR_SNR:
        return None
    random = np.random.default_rng(0).choice([-1.0, 1.0], (48, len(fit.centre)))
    means, covariance = fit.joint(random)
    reals = means.view(float).shape[1]
    total = power(means).sum(axis=1) + reals * covariance.diagonal()
    level = float(total.mean()) / learner.readings.shape[1]
    noise = float(learner.noise.variance(level))
    if learner.reals == 1:  # a magnitude shows one of the two parts of thermal noise
        low, high = np.quantile(fit.levels, [0.1, 0.9])
        if high < 4 * low:  # then the floor cannot be told from the share
            return None
        noise += learner.noise.floor
    if noise < 1e3 * JITTER * level or learner.noise_uncertainty(level) > _LARGEST_SNR_ERROR:
        return None
    return round(decibels(level / noise), 1)


def _direction(view: ScaledView, wave: Wave) -> dict[str, Any]:
    geometry = view.search.geometry
    frequency_hz = view.frequency_hz(view.places)
    if not (geometry and frequency_hz):
        return {}
    waves = with_mirror_image(wave) if view.magnitude_only else [wave]
    if not (found := reported_directions(waves, geometry, frequency_hz)):
        return {}
    findings: dict[str, Any] = {"direction": found[0]}
    if found[1:]:
        findings["other_directions"] = found[1:]
    if geometry.tx is None:
        findings["assumes_normal_incidence"] = True
    return findings
