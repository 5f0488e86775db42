"""The best pattern for each of many receivers at once.

With the loads Φ, the waves v = a + S Φ v arrive at the elements from the transmitter, and
u = b + S Φ u from a receiver. The channel is h = d + bᵀ Φ v. Since S is symmetric, a small change
of the loads adds uᵀ ΔΦ v to it. So around one pattern the channel is nearly a sum with a term for
each element, and `best_offset` finds the best pattern of such a sum. The first pattern here
ignores the coupling, and the second is the best of the sum around the first.
"""

import numpy as np

from risctl.oracle import Floats, power
from risctl.patterns import Pattern
from risctl.physics.bounces import BounceSeries
from risctl.physics.mnt import Matrix, MntModel, solve_bounces
from risctl.physics.steering import best_offset, quantized


def best_patterns(model: MntModel) -> tuple[Pattern, Floats]:
    """A pattern and its true gain for each receiver. With no coupling, none is better."""
    direct = model.s_rt[:, 0]
    b = model.s_rs
    a = np.broadcast_to(model.s_st.T, b.shape)
    first = _best_of_sums(model, direct, a * b)
    loads = model.reflections(first)
    if not model.s_ss.any():
        return first, power(direct + (b * loads * a).sum(axis=1))

    series = BounceSeries(model.s_ss)
    v = _arriving(model, series, first, a)
    u = _arriving(model, series, first, b)
    channels = direct + (b * loads * v).sum(axis=1)
    second = _best_of_sums(model, channels - (u * loads * v).sum(axis=1), u * v)
    v = _arriving(model, series, second, a)
    gains = power(direct + (b * model.reflections(second) * v).sum(axis=1))
    better = gains > power(channels)
    return np.where(better[:, None], second, first), np.maximum(gains, power(channels))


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
