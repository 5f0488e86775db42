"""A band's readings vary in few ways. Keeping only those saves work and averages out noise."""

import numpy as np

from risctl.optimizers.surrogate.kernel import Values

_FEW_POINTS = 4
_MOST_COMPONENTS = 128
_NEGLIGIBLE = 1e-9  # of the largest component's power


def principal_basis(rows: Values, noise: float) -> Values:
    """Orthonormal rows that span the signal in `rows`, each value of which has this noise power."""
    count, points = rows.shape
    if points <= _FEW_POINTS:
        return np.eye(points, dtype=rows.dtype)
    _, singular, basis = np.linalg.svd(rows, full_matrices=False)
    powers = singular**2
    edge = (np.sqrt(count) + np.sqrt(points)) ** 2  # the most that unit noise gives a component
    noise = max(noise, _NEGLIGIBLE * powers[0] / edge)
    kept = max(int((powers > 1.1 * noise * edge).sum()), 1)
    # A signal that is spread over many components hides much of itself below that edge.
    if powers[kept:].sum() > 1.4 * noise * (count - kept) * (points - kept):
        kept = len(powers)
    return np.asarray(basis[: min(kept, _MOST_COMPONENTS)])
