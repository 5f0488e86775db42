"""What `auto` tells its user about the channel."""

from typing import Any

import numpy as np

from risctl.optimizers.surrogate.kernel import Values
from risctl.optimizers.surrogate.learner import Learner
from risctl.oracle import decibels
from risctl.physics.geometry import Geometry, Place
from risctl.physics.waves import Wave
from risctl.search.search import Search

_NO_NOISE = 1e-20  # of the typical power: rounding alone
_OUTLYING = 15  # times the median power

OUTLIERS = (
    "some readings were far from what their pattern gives, and were left out (the findings count "
    "them); look for bursts of interference such as Wi-Fi, or for a loose connector"
)


def typical_power(values: Values) -> float:
    """The mean power at one point of random patterns' readings, outliers apart."""
    powers = (np.abs(values) ** 2).mean(axis=1)
    return float(powers[powers <= _OUTLYING * np.median(powers)].mean())


def report(
    search: Search, learner: Learner, power: float, frequency_hz: float | None, exact: bool = False
) -> None:
    """Bring `search.findings` up to date.

    `power` is the typical one, in the learner's units. `exact` readings are known to have no noise.
    """
    noise, waves = 2 * learner.noise, learner.waves
    exact |= learner.repeat_variance is not None and learner.repeat_variance <= _NO_NOISE * power
    findings: dict[str, Any] = {
        "snr_db": None if exact else round(decibels(max(power / noise - 1, 0.01)), 1),
        "waves": len(waves),
        "outliers": learner.outliers.count,
    }
    if waves and search.geometry and frequency_hz:
        mirror = not np.iscomplexobj(learner.readings)
        findings |= _direction(waves[0], search.geometry, frequency_hz, mirror)
    search.findings = findings
    if learner.outliers.count:
        search.warn(OUTLIERS)


def _direction(wave: Wave, geometry: Geometry, frequency_hz: float, mirror: bool) -> dict[str, Any]:
    waves = [wave, wave.mirrored()] if mirror else [wave]
    waves.sort(key=lambda each: each.curvature_across + each.curvature_down)  # diverging first
    places = [place for each in waves for place in each.directions(geometry, frequency_hz)]
    if not places:
        return {}
    findings: dict[str, Any] = {"direction": _angles(places[0])}
    if others := [_angles(place) for place in places[1:]]:
        findings["other_directions"] = others
    if geometry.tx is None:
        findings["assumes_normal_incidence"] = True
    return findings


def _angles(place: Place) -> dict[str, float]:
    return {
        "azimuth_deg": round(place.azimuth_deg, 1),
        "elevation_deg": round(place.elevation_deg, 1),
    }
