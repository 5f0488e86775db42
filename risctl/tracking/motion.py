"""The filter's prediction: how the state and its covariance move on by one reading (BLK 10.3).

    s ← f(s)
    P ← F P Fᵀ + Q

The tilts, the phase and the direct path turn at nearly constant rates (BLK 6.2). The residuals are
a first-order Gauss-Markov process: they fade as new ones replace them.
"""

import math

import numpy as np

from risctl.oracle import Floats
from risctl.tracking.adaptive_noise import AdaptiveNoise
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

# Guesses. What moves may stop or turn, so each step adds this share of a rate's square to its
# variance. Beyond the widest tilts, in rad², the linearization fails and probes only lose the link.
_RATE_CHANGE = 1e-4
_WIDEST_TILTS = 0.2
#: The share by which readings fall short of their predictions while nothing happens. A guess.
USUAL_SHORTFALL = 0.05
#: The relative variance of a motion across and down, as people walk rather than climb. A guess.
MOTION_BY_AXIS = np.array([1, 0.3])


def predict(mean: Floats, covariance: Floats, added: AdaptiveNoise, of_residuals: float) -> Floats:
    """Change `mean` and `covariance` in place, and return F for the states of the motion.

    The residuals keep the variance `of_residuals`.
    """
    cos = math.cos(mean[DIRECT_RATE])
    sin = math.sin(mean[DIRECT_RATE])
    transition = np.eye(MOTION.stop)
    transition[TILTS, TILT_RATES] = np.eye(2)
    transition[PHASE, PHASE_RATE] = 1
    transition[DIRECT, DIRECT] = (cos, -sin), (sin, cos)
    mean[MOTION] = transition @ mean[MOTION]
    transition[DIRECT, DIRECT_RATE] = mean[DIRECT][::-1] * (-1, 1)
    kept = max(1 - added.residuals / (2 * of_residuals), 0.9)
    mean[RESIDUALS] *= kept

    # F is `kept` times the identity but for its first block.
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
    when the readings fall further short of their predictions than usual, the receiver may have
    begun to move, which also turns the direct path. This is covariance matching at a manoeuvre (BLK
    11.2). The factors that pass the tilts' new variance on to the other states are guesses.
    """
    for axis, share in enumerate(MOTION_BY_AXIS):
        least = share * min(2 * (shortfall - USUAL_SHORTFALL), _WIDEST_TILTS)
        tilt = TILTS.start + axis
        rate = TILT_RATES.start + axis
        variance = covariance[tilt, tilt]
        if variance < least:
            added = least - variance
            covariance[tilt, tilt] += added
            covariance[rate, rate] += added / 100
            covariance[DIRECT, DIRECT] += 2 * added * (mean[DIRECT] @ mean[DIRECT]) * np.eye(2)
            covariance[DIRECT_RATE, DIRECT_RATE] += added / 10
        elif variance > _WIDEST_TILTS:
            covariance[[tilt, rate]] *= math.sqrt(_WIDEST_TILTS / variance)
            covariance[:, [tilt, rate]] *= math.sqrt(_WIDEST_TILTS / variance)
