"""Slow drift of the link's gain and phase, found from repeated patterns and so with no model."""

import math

import numpy as np
from numpy.polynomial import Legendre

from risctl.oracle import Reading, power
from risctl.twins.readings import Checkpoint, Repeats

# Guesses. The drift is a polynomial of at most this degree, which Schwarz's criterion picks
# ("Estimating the dimension of a model", 1978).
_DEGREE = 6
_REPEATS_PER_TERM = 4
_MOST_REPEATS = 20_000
_FEW_REPEATS = 15
_CERTAINTY = 8  # a correction's power must exceed that of its own error this many times


def without_drift(band: Reading, repeats: Repeats, checkpoint: Checkpoint) -> list[Reading]:
    """`band` has a row of readings for each frequency of one link."""
    drifts = [_drift(s21, repeats, checkpoint) for s21 in band]
    # A real drift shows across the band, while chance fakes one at a few frequencies.
    if 2 * sum(drift is not None for drift in drifts) <= len(band):
        return list(band)
    return [s21 if drift is None else s21 / drift for s21, drift in zip(band, drifts, strict=True)]


def _drift(s21: Reading, repeats: Repeats, checkpoint: Checkpoint) -> Reading | None:
    """The factor on each reading, 1 at the last. None unless the repeats clearly show one."""
    degrees = min(_DEGREE, repeats.extra // _REPEATS_PER_TERM)
    if repeats.extra < 2 * _REPEATS_PER_TERM:
        return None
    time = np.linspace(-1, 1, len(s21))
    level = repeats.means(s21)[repeats.pattern]
    used = np.flatnonzero((repeats.counts[repeats.pattern] > 1) & (level != 0))
    freedom = min(repeats.extra, _MOST_REPEATS)
    used = used[:: math.ceil(repeats.extra / freedom)]

    # log(reading) is a constant for each pattern plus a polynomial in time. Weighting by the
    # pattern's level makes the noise the same on every row.
    weight = np.abs(level[used])
    logarithm = np.log(np.divide(s21, level, out=np.ones_like(s21), where=s21 * level != 0))
    target = weight * repeats.deviations(logarithm)[used]
    terms = np.empty((len(used), degrees))
    for degree in range(degrees):
        checkpoint()
        polynomial = np.asarray(Legendre.basis(degree + 1)(time), complex)
        terms[:, degree] = weight * repeats.deviations(polynomial)[used].real

    best = None
    lowest = math.inf
    for degree in range(1, degrees + 1):
        gram = terms[:, :degree].T @ terms[:, :degree]
        if not np.linalg.eigvalsh(gram)[0] > 1e-12 * gram.trace():
            break
        inverse = np.linalg.inv(gram)
        fitted = inverse @ (terms[:, :degree].T @ target)
        noise = power(target - terms[:, :degree] @ fitted).sum() / (freedom - degree)
        # Over the whole run, not only where patterns were repeated: P_k has power 1 / (2k + 1).
        norms = 1 / (2 * np.arange(1, degree + 1) + 1)
        # Few repeats may understate the noise, so they must show a drift more clearly.
        certainty = _CERTAINTY * (1 + _FEW_REPEATS / (freedom - degree))
        certain = power(fitted) @ norms > certainty * noise * (inverse.diagonal() @ norms)
        schwarz = freedom * math.log(max(noise, 1e-300)) + degree * math.log(freedom)
        if certain and noise > 0 and schwarz < lowest:
            best = fitted
            lowest = schwarz
    if best is None:
        return None
    exponent = Legendre([0, *best])(time)
    size = np.abs(exponent - exponent[-1]).max()
    # Less is rounding; more is no drift but a bench that was changed.
    return np.exp(exponent - exponent[-1]) if 1e-9 < size < math.pi else None
