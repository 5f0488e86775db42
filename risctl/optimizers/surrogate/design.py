"""Choosing the next readings: those that best tell the favourite from its rivals."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.blas import dger
from scipy.special import ndtr

from risctl.optimizers.surrogate.climb import Costs
from risctl.optimizers.surrogate.kernel import Values
from risctl.oracle import Floats

_WHOLLY_NEW = 0.3  # the share of children that keep nothing of their parent's pattern
_REDRAWN = 0.3  # the share of states drawn anew in the other children


@dataclass(frozen=True, eq=False)
class Comparison:
    """Each rival against the favourite. Their costs differ by z standard deviations s."""

    #: s (φ(z) - z Φ(-z)): the expected fall in cost if the true difference were known.
    expected_improvement: Floats
    #: How fast that grows with the variance of the two readings' difference.
    sensitivity: Floats
    #: Φ(-z): the probability that the model has the two in the wrong order.
    error_probability: Floats


def sample_errors(rng: np.random.Generator, like: Values) -> Values:
    """A few errors with zero mean and unit variance in each real output, to average costs over."""
    count = 2 if like.shape[-1] == 1 else 6
    shape = (count, 1, like.shape[-1])
    errors = rng.choice([-1.0, 1.0], shape)
    if np.iscomplexobj(like):
        errors = np.sqrt(2) * np.exp(2j * np.pi * rng.random(shape))
        errors[1::2] = 1j * errors[::2]
    return np.concatenate([errors, -errors])


def compare(
    costs: Costs, errors: Values, cost: float, means: Values, variances: Floats
) -> Comparison:
    """`variances` are those of the rivals' differences from a favourite of this cost."""
    samples = costs(means + np.sqrt(variances)[:, None] * errors)
    deviation = samples.std(axis=0) + 1e-300
    z = np.minimum(np.abs(samples.mean(axis=0) - cost) / deviation, 30)
    density, tail = np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi), ndtr(-z)
    return Comparison(deviation * (density - z * tail), deviation * density / variances, tail)


class Proposer:
    """Candidate readings, from an evolution strategy that adapts its own mutations."""

    def __init__(self, rng: np.random.Generator, start: Floats) -> None:
        self._rng, self._states = rng, start[None]
        # Logs of how many of the least certain elements take part, and of their flip rate.
        self._bounds = np.log([[1, 0.5 / len(start)], [2 * len(start), 0.5]])
        self._mutations = self._bounds[1:]

    def draw(self, favourite: Floats, sensitivity: Floats, count: int) -> Floats:
        """The parents, then children with some or all states drawn anew around the favourite."""
        rng = self._rng
        parents = rng.integers(len(self._states), size=count)
        mutations = np.clip(
            self._mutations[parents] + rng.normal(0, 0.5, (count, 2)), *self._bounds
        )
        width, rate = np.exp(mutations.T[..., None])
        rank = np.argsort(np.argsort(-sensitivity, kind="stable"))
        chance = rate / (1 + (rank / width) ** 4)
        drawn = np.where(rng.random(chance.shape) < chance, -favourite, favourite)
        share = np.where(rng.random((count, 1)) < _WHOLLY_NEW, 1, _REDRAWN)
        anew = rng.random(chance.shape) < share
        self._states = np.r_[self._states, np.where(anew, drawn, self._states[parents])]
        self._mutations = np.r_[self._mutations, mutations]
        return self._states

    def keep(self, which: Values) -> None:
        self._states, self._mutations = self._states[which], self._mutations[which]


def choose(
    covariance: Floats, noise: float, sensitivity: Floats, first: list[int], count: int
) -> tuple[Values, Floats]:
    """Pick rows one by one, each to remove the most weighted variance that is left.

    Row 0 is the favourite, and the next `len(sensitivity)` its rivals. `first` are picked anyway.
    Reading row k removes cov(rival - favourite, k)² / (var(k) + noise) from each difference.
    Returns the picks, and what each row would still remove after them.
    """
    weights = np.sqrt(sensitivity / max(sensitivity.max(), 1e-300))[:, None]
    rivals = np.asfortranarray((covariance[1 : 1 + len(weights)] - covariance[0]) * weights)
    variances = covariance.diagonal().copy()
    factor = np.zeros((count, len(variances)))
    picks = first[:count]
    for turn in range(count):
        spread = np.maximum(variances, 0) + noise
        if turn == len(picks):
            picks.append(int((np.einsum("ij,ij->j", rivals, rivals) / spread).argmax()))
        pick, scale = picks[turn], spread[picks[turn]] ** -0.5
        factor[turn] = (covariance[pick] - factor[:turn, pick] @ factor[:turn]) * scale
        rivals = dger(-scale, rivals[:, pick].copy(), factor[turn], a=rivals, overwrite_a=True)
        variances -= factor[turn] ** 2
    spread = np.maximum(variances, 0) + noise
    return np.array(picks), np.einsum("ij,ij->j", rivals, rivals) / spread
