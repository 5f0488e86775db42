"""Choosing the next readings: those that best tell the favourite from its rivals."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.blas import dger
from scipy.special import ndtr

from risctl.oracle import Floats
from risctl.surrogate.climb import Costs
from risctl.surrogate.kernel import Values

T = dict(
    caution=1.3,
    multi=1,
    hor=2,
    cand=128,
    extra=5,
    starts=2,
    moves=12,
    rounds=28,
    first=0.25,
    inc=0.3,
    flat=0.0,
    power=1.0,
)


@dataclass(frozen=True, eq=False)
class Prospects:
    """What each rival promises against the favourite."""

    #: The expected fall in cost if the truth about it were known.
    improvement: Floats
    #: How much of that comes with each unit of variance removed from their difference.
    worth: Floats
    #: The probability that the model has them in the wrong order.
    chance: Floats


def scatter(rng: np.random.Generator, like: Values) -> Values:
    """A few errors with zero mean and unit variance in each real output, to average costs over."""
    count = 2 if like.shape[-1] == 1 else 6
    shape = (count, 1, like.shape[-1])
    errors = rng.choice([-1.0, 1.0], shape)
    if np.iscomplexobj(like):
        errors = np.sqrt(2) * np.exp(2j * np.pi * rng.random(shape))
        errors[1::2] = 1j * errors[::2]
    return np.concatenate([errors, -errors])


def prospects(
    costs: Costs, errors: Values, cost: float, means: Values, doubts: Floats
) -> Prospects:
    """`doubts` are the variances of the rivals' differences from a favourite of this cost."""
    samples = costs(means + np.sqrt(doubts)[:, None] * errors)
    deviation = T["caution"] * samples.std(axis=0) + 1e-300
    z = np.minimum(np.abs(samples.mean(axis=0) - cost) / deviation, 30)
    density = np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
    return Prospects(
        deviation * (density - z * ndtr(-z)), deviation * density / doubts ** T["power"], ndtr(-z)
    )


class Proposer:
    """Draws patterns near the favourite, at the distances that proved informative before."""

    def __init__(self, rng: np.random.Generator, switches: int) -> None:
        self._rng = rng
        # Logs of how many of the least certain elements take part, and of their flip rate.
        self._bounds = np.log([[1, 0.5 / switches], [2 * switches, 0.5]])
        self._good = self._drawn = self._bounds[1:]

    def draw(self, state: Floats, worth: Floats, count: int) -> Floats:
        rng = self._rng
        parents = self._good[rng.integers(len(self._good), size=count)]
        self._drawn = np.clip(parents + rng.normal(0, 0.5, parents.shape), *self._bounds)
        width, rate = np.exp(self._drawn.T[..., None])
        rank = np.argsort(np.argsort(-worth, kind="stable"))
        chance = rate / (1 + (rank / width) ** 4)
        return np.where(rng.random(chance.shape) < chance, -state, state)

    def favour(self, chosen: Values) -> None:
        if len(chosen):
            self._good = self._drawn[chosen]


def choose(covariance: Floats, noise: float, worth: Floats, first: list[int], count: int) -> Values:
    """Pick rows one by one, each to remove the most weighted variance that is left.

    Row 0 is the favourite, and the next `len(worth)` are its rivals. `first` are picked anyway.
    """
    rivals = covariance[1 : 1 + len(worth)] - covariance[0]
    rivals = np.asfortranarray(rivals * np.sqrt(worth / max(worth.max(), 1e-300))[:, None])
    left = covariance.diagonal().copy()
    told = np.zeros((count, len(left)))
    picks = first[:count]
    for turn in range(count):
        spread = np.maximum(left, 0) + noise
        if turn == len(picks):
            picks.append(int((np.einsum("ij,ij->j", rivals, rivals) / spread).argmax()))
        pick, scale = picks[turn], spread[picks[turn]] ** -0.5
        told[turn] = (covariance[pick] - told[:turn, pick] @ told[:turn]) * scale
        rivals = dger(-scale, rivals[:, pick].copy(), told[turn], a=rivals, overwrite_a=True)
        left -= told[turn] ** 2
    return np.array(picks)
