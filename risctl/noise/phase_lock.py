"""The one rule for a phase that means nothing.

A receiver that shares no reference with the transmitter gives each reading a random phase. The
repeats of a pattern then lie on a ring, where noise would scatter them over a disc. For two
readings a and b of one pattern,

    |a - b|² = (|a| - |b|)² + the part that the phase adds.

Noise makes the whole at most 1 / (1 - π/4) = 4.66 times the first term on average. That is the
value for noise with no signal, whose magnitude has a Rayleigh distribution.
"""

import math

import numpy as np

from risctl.noise.model import FALSE_ALARM, f_quantile
from risctl.noise.outliers import outlier_limit
from risctl.oracle import Values, power

UNLOCKED = (
    "the phase changes at random from one reading to the next, so only magnitudes were used; "
    "give the transmitter and the receiver a common reference, or set `magnitude_only`"
)

_STEADY_DEG = 15  # a guess: a phase that usually moves less is still of use


def phase_jumps(earlier: Values, later: Values) -> bool:
    """True if the phase usually differs between the two readings of a pair, a row each.

    A steady turn, as of a receiver that moves, is no jump.
    """
    turns = np.exp(1j * np.angle((later * earlier.conj()).sum(axis=1)))
    turned_deg = np.angle(turns * turns.sum().conj(), deg=True)
    return bool(np.median(np.abs(turned_deg)) > _STEADY_DEG)


def phase_is_unlocked(earlier: Values, later: Values, level: float = 10 * FALSE_ALARM) -> bool:
    """True if it jumps by more than any noise that leaves the magnitudes so steady: an F test.

    The two sums in it rise and fall together, so false alarms are far rarer than its `level`.
    """
    if len(earlier) < 2 or not phase_jumps(earlier, later):
        return False
    radial = power(np.abs(later) - np.abs(earlier)).mean(axis=1)
    sound = radial <= outlier_limit(radial)
    whole = power(later - earlier).mean(axis=1)
    pairs = int(sound.sum())
    limit = f_quantile(2 * pairs, pairs, level) / (1 - math.pi / 4)
    return bool(whole[sound].sum() > limit * radial[sound].sum())
