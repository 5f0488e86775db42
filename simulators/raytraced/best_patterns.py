"""The best pattern for each of many receivers at once.

With the loads Φ, the waves v = a + S Φ v arrive at the elements from the transmitter, and
u = b + S Φ u from a receiver. The channel is h = d + bᵀ Φ v. Since S is symmetric, a small change
of the loads adds uᵀ ΔΦ v to it. So around one pattern the channel is nearly a sum with a term for
each element, and `best_offset` finds the best pattern of such a sum.
"""

import numpy as np

from risctl.oracle import Floats, power
from risctl.patterns import Pattern
from risctl.physics.bounces import BounceSeries
from risctl.physics.mnt import Matrix, MntModel, solve_bounces
from risctl.physics.steering import best_offset, quantized

_ROUNDS = 4


def best_patterns(model: MntModel) -> tuple[Pattern, Floats]:
    """A pattern and its true gain for each receiver. With no coupling, none is better."""
    direct, b = model.s_rt[:, 0], model.s_rs
    a = np.broadcast_to(model.s_st.T, b.shape)
    patterns = _best_of_sums(model, direct, a * b)
    if not model.s_ss.any():
        return patterns, power(direct + (b * model.reflections(patterns) * a).sum(axis=1))
    series = BounceSeries(model.s_ss)
    best, best_gains = patterns, np.zeros(len(b))
    for _ in range(_ROUNDS):
        loads = model.reflections(patterns)
        v = _arriving(model, series, patterns, a)
        channels = direct + (b * loads * v).sum(axis=1)
        better = power(channels) > best_gains
        best = np.where(better[:, None], patterns, best)
        best_gains = np.where(better, power(channels), best_gains)
        terms = _arriving(model, series, patterns, b) * v
        patterns = _best_of_sums(model, channels - (loads * terms).sum(axis=1), terms)
    return best, best_gains


def _best_of_sums(model: MntModel, fixed: Matrix, terms: Matrix) -> Pattern:
    """For each row, the pattern with the largest |fixed + Σ load_n terms_n|."""
    off, on = model.loads
    slopes = terms * (on - off) / 2
    middles = fixed + terms.sum(axis=1) * (on + off) / 2
    rows = zip(slopes, middles, strict=True)
    return np.array([quantized(row, best_offset(row, middle)) for row, middle in rows])


def _arriving(model: MntModel, series: BounceSeries, patterns: Pattern, incident: Matrix) -> Matrix:
    """v = a + S Φ v, for each row's pattern and incident waves a."""
    leaving = series.waves(np.array(model.loads), patterns, incident)
    for row in np.flatnonzero(~np.isfinite(leaving).all(axis=1)):
        loads = model.reflections(patterns[row])
        leaving[row] = solve_bounces(-loads[:, None] * model.s_ss, loads * incident[row])
    return np.asarray(incident + leaving @ model.s_ss.T)
