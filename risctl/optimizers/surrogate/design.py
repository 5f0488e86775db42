"""Choosing the next readings: those that best tell the incumbent from its rivals.

Let a rival's cost differ from the incumbent's by z standard deviations s. Knowing the truth would
lower the cost by the expected improvement (Jones, Schonlau and Welch, "Efficient global
optimization of expensive black-box functions", 1998):

    s (φ(z) - z Φ(-z))

A reading at k removes this much from the variance of the difference between the two:

    Cov(rival - incumbent, k)² / (Var k + noise_k)

Each pick removes the most of it, weighted by how fast the expected improvement grows with it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.blas import dger
from scipy.special import ndtr

from risctl.oracle import Floats, Values
from risctl.search.descent import Costs

_REDRAWN = 0.3  # the share of children that are wholly new, and of the signs in the others. A guess


@dataclass(frozen=True, eq=False)
class Comparison:
    """Each rival against the incumbent."""

    expected_improvement: Floats
    #: How fast that grows with the variance of the two readings' difference.
    sensitivity: Floats
    #: Φ(-z): the probability that the model has the two in the wrong order.
    error_probability: Floats


def sample_errors(rng: np.random.Generator, like: Values) -> Values:
    """A few errors with zero mean and unit variance in each real number, to average costs over."""
    count = 2 if like.shape[-1] == 1 else 6
    shape = (count, 1, like.shape[-1])
    errors = rng.choice([-1.0, 1.0], shape)
    if np.iscomplexobj(like):
        errors = np.sqrt(2) * np.exp(2j * np.pi * rng.random(shape))
        errors[1::2] = 1j * errors[::2]
    return np.concatenate([errors, -errors])


def normal_loss(z: Floats) -> Floats:
    """φ(z) - z Φ(-z): the mean amount by which a standard normal number exceeds z."""
    return np.asarray(_density(z) - z * ndtr(-z))


def compare(
    costs: Costs, errors: Values, cost: float, means: Values, variances: Floats
) -> Comparison:
    """`variances` are those of the rivals' differences from an incumbent of this cost."""
    samples = costs(means + np.sqrt(variances)[:, None] * errors)
    deviation = samples.std(axis=0) + 1e-300
    z = np.minimum(np.abs(samples.mean(axis=0) - cost) / deviation, 30)
    return Comparison(deviation * normal_loss(z), deviation * _density(z) / variances, ndtr(-z))


class Proposer:
    """Candidate readings, from an evolution strategy that adapts its own mutations.

    See Beyer and Schwefel, "Evolution strategies: a comprehensive introduction" (2002).
    """

    def __init__(self, rng: np.random.Generator, start: Floats) -> None:
        self._rng = rng
        self._signs = start[None]
        # Logs of how many of the least certain switches take part, and of their flip rate.
        self._bounds = np.log([[1, 0.5 / len(start)], [2 * len(start), 0.5]])
        self._mutations = self._bounds[1:]

    def draw(self, incumbent: Floats, sensitivity: Floats, count: int) -> Floats:
        """The parents, then children with some or all signs drawn anew around the incumbent."""
        rng = self._rng
        parents = rng.integers(len(self._signs), size=count)
        mutations = self._mutations[parents] + rng.normal(0, 0.5, (count, 2))
        mutations = np.clip(mutations, *self._bounds)
        width, rate = np.exp(mutations.T[..., None]).astype(np.float32)
        rank = np.argsort(np.argsort(-sensitivity, kind="stable")).astype(np.float32)
        chance = rate / (1 + np.square(np.square(rank / width)))
        drawn = np.where(rng.random(chance.shape, np.float32) < chance, -incumbent, incumbent)
        share = np.where(rng.random((count, 1)) < _REDRAWN, 1, _REDRAWN)
        anew = rng.random(chance.shape, np.float32) < share
        self._signs = np.concatenate([self._signs, np.where(anew, drawn, self._signs[parents])])
        self._mutations = np.concatenate([self._mutations, mutations])
        return self._signs

    def keep(self, which: Values) -> None:
        self._signs = self._signs[which]
        self._mutations = self._mutations[which]


def choose(
    covariance: Floats, noise: Floats | float, sensitivity: Floats, first: list[int], count: int
) -> tuple[Values, Floats]:
    """Pick rows one by one, and return them and what each row would still remove after them.

    Row 0 is the incumbent, and the next `len(sensitivity)` its rivals. `first` are picked anyway.
    Conditioning on each pick is one step of a pivoted Cholesky factorization.
    """
    weights = np.sqrt(sensitivity / max(sensitivity.max(), 1e-300))[:, None]
    rivals = np.asfortranarray((covariance[1 : 1 + len(weights)] - covariance[0]) * weights)
    variances = covariance.diagonal().copy()
    factor = np.zeros((count, len(variances)))
    picks = first[:count]
    for turn in range(count + 1):
        spread = np.maximum(variances, 0) + noise
        removed = np.einsum("ij,ij->j", rivals, rivals) / spread
        if turn == count:
            break
        if turn == len(picks):
            picks.append(int(removed.argmax()))
        pick = picks[turn]
        scale = spread[pick] ** -0.5
        factor[turn] = (covariance[pick] - factor[:turn, pick] @ factor[:turn]) * scale
        rivals = dger(-scale, rivals[:, pick].copy(), factor[turn], a=rivals, overwrite_a=True)
        variances -= factor[turn] ** 2
    return np.array(picks), removed


def _density(z: Floats) -> Floats:
    return np.asarray(np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi))
