"""The outputs of the model: the principal components of a band."""

import numpy as np

from risctl.noise.band import signal_rank
from risctl.oracle import Values

_MOST_OUTPUTS = 128  # a limit on the computing


def principal_basis(rows: Values, noise: float) -> Values:
    """Orthonormal rows that span the signal in `rows`, each value of which has this noise power."""
    count, points = rows.shape
    if points <= 4:  # as for a few links, where nothing is to be saved
        return np.eye(points, dtype=rows.dtype)
    _, singular, basis = np.linalg.svd(rows, full_matrices=False)
    noise = max(noise, 1e-9 * singular[0] ** 2 / rows.size)
    kept = signal_rank(singular, rows.shape, 1.1 * noise)
    # A signal that is spread over many components hides much of itself below the noise's edge.
    # It shows in their sum. Both factors are guesses at the error of `noise`.
    if (singular[kept:] ** 2).sum() > 1.4 * noise * (count - kept) * (points - kept):
        kept = len(singular)
    return np.asarray(basis[: min(kept, _MOST_OUTPUTS)])
