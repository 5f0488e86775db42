"""A band's readings vary in few ways. Keeping only those saves work and averages out noise."""

import numpy as np

from risctl.oracle import Floats


def signal_rank(singular_values: Floats, shape: tuple[int, ...], noise: float) -> int:
    """How many principal components of a table of readings stand out from noise of this power.

    In a table of n × m values, noise alone gives singular values up to √noise (√n + √m). That is
    the edge of the Marchenko-Pastur law (Gavish and Donoho, "The optimal hard threshold for
    singular values is 4/√3", 2014, who call it the bulk edge).
    """
    edge = np.sqrt(noise) * np.sqrt(shape).sum()
    return max(int((singular_values > edge).sum()), 1)
