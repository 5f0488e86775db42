"""A band's readings vary in few ways. Keeping only those saves work and averages out noise."""

import numpy as np

from risctl.surrogate.kernel import Values

_FEW_POINTS = 4
_MOST_COMPONENTS = 128
_NEGLIGIBLE = 1e-9  # of the largest component's power
_LOST_SIGNAL = 0.05


def principal_basis(rows: Values, noise: float) -> Values:
    """Orthonormal rows that span the signal in `rows`, each value of which has this noise power."""
    count, points = rows.shape
    if points <= _FEW_POINTS:
        return np.eye(points, dtype=rows.dtype)
    _, singular, basis = np.linalg.svd(rows, full_matrices=False)
    powers = singular**2
    edge = noise * (np.sqrt(count) + np.sqrt(points)) ** 2  # the most that noise alone gives
    kept = max(int((powers > max(edge, _NEGLIGIBLE * powers[0])).sum()), 1)
    # A signal spread over many components can hide below that edge. The first is left out of
    # the total because the direct path fills it.
    signal = np.cumsum(powers[1:] - noise * max(count, points))
    hidden = signal[-1] - signal[kept - 2] if kept > 1 else signal[-1:].sum()
    if hidden > _LOST_SIGNAL * signal[-1:].sum() and hidden > 0.3 * noise * rows.size:
        kept = len(powers)
    return np.asarray(basis[: min(kept, _MOST_COMPONENTS)])
