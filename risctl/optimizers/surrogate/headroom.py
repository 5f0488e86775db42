"""A bound on how far the best pattern lies above the incumbent, meant to hold nine times in ten.

Let A be the incumbent's amplitude, and c_i what flipping switch i would add to it. To first order
the best pattern makes every flip that helps:

    best amplitude = A + G,    G = Σ_i max(c_i, 0)

Under the posterior each c_i is Gaussian, which gives the mean and the variance of G. The bound
takes G at its 90th percentile and A at its 10th. Three things escape that order, and are added:

- A wave that is not resolved yet may lie elsewhere, which adds its variance to every c_i.
- Where the waves leave much unexplained, more of them are hidden in that rest.
- Through coupling, a pattern far from the incumbent may be better than its slopes say.
"""

import math

import numpy as np
from scipy.special import ndtr, ndtri

from risctl.optimizers.surrogate.design import normal_loss
from risctl.oracle import Floats, Values

_CONFIDENCE = 0.9
# Guesses, which were set on simulated rooms. The bound is raised by a share, up to a limit, for
# what the model does not know that it does not know. Far patterns gain so many decibels for each
# share of the power that coupling has beyond a harmless one.
_CAUTION = 0.7
_MOST_CAUTION_DB = 1
_DB_FOR_COUPLING = 7
_HARMLESS_COUPLING = 0.03
_MANY_ECHOES = 0.2  # the unexplained share at which the variances double


def among_echoes(unexplained: float) -> float:
    """The factor on the variances, where waves leave this share of the slopes' power."""
    return 1 + min(unexplained / _MANY_ECHOES, 1) ** 2


def headroom_db(
    here: Values, variance: float, changes: Values, change_variances: Floats, coupled: float
) -> float | None:
    """None if the incumbent may have no gain at all.

    `here` and `changes` are the means at the incumbent and of each flip, by output. `coupled` is
    the share of the surface's power that meets more than one element.
    """
    amplitude = float(np.linalg.norm(here))
    quantile = float(ndtri(_CONFIDENCE))
    lowest = amplitude - quantile * math.sqrt(max(variance, 0))
    if lowest <= 0:
        return None
    means = (changes @ here.conj()).real / amplitude
    deviations = np.sqrt(change_variances) + 1e-300
    z = np.clip(-means / deviations, -30, 30)
    gains = np.maximum(deviations * normal_loss(z), means)
    squares = gains * means + change_variances * ndtr(-z)
    left = gains.sum() + quantile * math.sqrt(max((squares - gains**2).sum(), 0))
    bound_db = 20 * math.log10(1 + left / lowest)
    caution_db = min(_CAUTION * bound_db, _MOST_CAUTION_DB)
    return bound_db + caution_db + _DB_FOR_COUPLING * max(coupled - _HARMLESS_COUPLING, 0)
