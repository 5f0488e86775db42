"""The filter's prediction: how the state and its covariance move on by one reading."""

import math

import numpy as np

from risctl.oracle import Floats
from risctl.tracking.state import (
    DIRECT,
    DIRECT_RATE,
    MOTION,
    PHASE,
    PHASE_RATE,
    RESIDUALS,
    TILT_RATES,
    TILTS,
)
from risctl.tracking.variances import Variances

_RATE_CHANGE = 1e-4  # a rate's variance per reading over its square: what moves may stop or turn
_USUAL_SHORTFALL = 0.05
# What the onset of a motion adds to other variances, for each rad² that it adds to a tilt's.
_ONSET_RATE, _ONSET_DIRECT, _ONSET_DIRECT_RATE = 0.01, 2, 0.1
_WIDEST_TILTS = 0.2  # rad²; beyond, the linearization fails and wider probes only lose the link


def predict(mean: Floats, covariance: Floats, added: Variances, of_residuals: float) -> Floats:
    """Change `mean` and `covariance` in place, and return the Jacobian of the motion states.

    The residuals fade as new ones replace them, which holds their variance at `of_residuals`.
    """
    transition = np.eye(MOTION.stop)
    transition[TILTS, TILT_RATES], transition[PHASE, PHASE_RATE] = np.eye(2), 1
    cos, sin = math.cos(mean[DIRECT_RATE]), math.sin(mean[DIRECT_RATE])
    transition[DIRECT, DIRECT] = (cos, -sin), (sin, cos)
    mean[MOTION] = transition @ mean[MOTION]
    transition[DIRECT, DIRECT_RATE] = mean[DIRECT][::-1] * (-1, 1)
    kept = max(1 - added.residuals / (2 * of_residuals), 0.9)
    mean[RESIDUALS] *= kept
    covariance *= kept**2
    covariance[MOTION] = transition / kept @ covariance[MOTION]
    covariance[:, MOTION] = covariance[:, MOTION] @ (transition.T / kept)
    variances = np.einsum("ii->i", covariance)
    variances[MOTION] += added.motion
    variances[RESIDUALS] += (1 - kept**2) * of_residuals
    variances[TILT_RATES] += _RATE_CHANGE * (mean[TILT_RATES] ** 2).sum()
    variances[DIRECT_RATE] += _RATE_CHANGE * mean[DIRECT_RATE] ** 2
    return transition


def match_tilts(mean: Floats, covariance: Floats, shortfall: float) -> None:
    """Keep the tilts' variances large enough to explain a shortfall, and small enough to use.

    A tilt that is off by δ costs δ² / 2 of the amplitude, which a linearization cannot see. So
    when the readings fall short of their predictions, the receiver may have begun to move, which
    also turns the direct path.
    """
    least = min(2 * (shortfall - _USUAL_SHORTFALL), _WIDEST_TILTS)
    for tilt, rate in ((TILTS.start + axis, TILT_RATES.start + axis) for axis in range(2)):
        variance = covariance[tilt, tilt]
        if variance < least:
            covariance[tilt, tilt] = least
            covariance[rate, rate] += _ONSET_RATE * (least - variance)
            turned = (least - variance) * (mean[DIRECT] @ mean[DIRECT])
            covariance[DIRECT, DIRECT] += _ONSET_DIRECT * turned * np.eye(2)
            covariance[DIRECT_RATE, DIRECT_RATE] += _ONSET_DIRECT_RATE * (least - variance)
        elif variance > _WIDEST_TILTS:
            covariance[[tilt, rate]] *= math.sqrt(_WIDEST_TILTS / variance)
            covariance[:, [tilt, rate]] *= math.sqrt(_WIDEST_TILTS / variance)
