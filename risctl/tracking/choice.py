"""Choosing patterns: the best one by the filters' means, and probes by Thompson sampling.

A probe is the best pattern for a channel drawn from the posterior. It therefore departs from the
favourite where the filters are unsure, and only as far as they are.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Self

import numpy as np

from risctl.oracle import Floats, Reading
from risctl.physics.steering import best_offset, quantized
from risctl.tracking.kalman import ChannelFilter
from risctl.tracking.state import RESIDUALS, WAVE, to_states

Costs = Callable[[Reading], Floats]

# A draw's deviations over the posterior's. Full Thompson sampling costs more than it learns.
_OF_READING, _OF_WAVE, _OF_RESIDUALS = 0.8, 0.8, 0.5
_DESCENT_STEPS = 4  # each reading takes up the descent where the last one left it


class _Affine(NamedTuple):
    """Readings are `direct + states @ slopes`, with a column for each filter."""

    direct: Reading
    slopes: Reading

    @classmethod
    def of(cls, filters: Sequence[ChannelFilter], paths: Sequence[tuple[complex, Reading]]) -> Self:
        factors = np.array([one.factor for one in filters])
        directs, slopes = zip(*paths, strict=True)
        return cls(factors * directs, factors * np.transpose(slopes))

    def at(self, states: Floats) -> Reading:
        return np.asarray(self.direct + states @ self.slopes)


def choose(
    filters: Sequence[ChannelFilter], costs: Costs, favourite: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """The new favourite, and the probe to read."""
    model = _Affine.of(filters, [one.paths[:2] for one in filters])
    rivals = [favourite]
    if ((better := _best_states(model, costs, favourite)) != favourite).any():
        rivals.append(better)
    # By the expected cost, since a null that is only predicted is worth less than one just read.
    spreads = np.array([[one.uncertainty(states) for one in filters] for states in rivals])
    deviations = np.sqrt(np.abs(spreads.trace(axis1=2, axis2=3))) * [one.unit for one in filters]
    turns = 1j ** np.add.outer(np.arange(4), np.arange(len(filters)))
    best = costs(model.at(np.array(rivals)) + turns[:, None] * deviations).mean(axis=0).argmin()
    draw = _draw(filters, rivals[best], spreads[best], rng)
    return rivals[best], _best_states(draw, costs, rivals[best])


def _draw(
    filters: Sequence[ChannelFilter], states: Floats, spreads: Floats, rng: np.random.Generator
) -> _Affine:
    """A channel from the posterior, in which the reading at `states` has these covariances.

    The same random numbers serve every filter, or their draws would average out.
    """
    errors = _roots(spreads) @ rng.standard_normal(2) @ np.array([1, 1j])
    of_waves = np.array([one.covariance[WAVE, WAVE] for one in filters])
    waves = _roots(of_waves) @ rng.standard_normal(WAVE.stop)
    normals = rng.standard_normal((2, len(filters[0].switches.firsts)))
    drawn = zip(filters, errors, waves, strict=True)
    return _Affine.of(filters, [_perturbed(*each, states, normals) for each in drawn])


def _perturbed(
    one: ChannelFilter, error: complex, wave: Floats, states: Floats, normals: Floats
) -> tuple[complex, Reading]:
    """The paths with errors in the reading at `states`, in the wave, and in each residual."""
    direct, slopes, field, _ = one.paths
    here = direct + states @ slopes + _OF_READING * error
    real, imaginary = np.maximum(one.covariance.diagonal()[RESIDUALS], 1e-30).reshape(-1, 2).T
    shared = one.covariance.diagonal(1)[RESIDUALS][::2]
    errors = normals[0] * (real + 1j * shared) / np.sqrt(real)
    errors += 1j * normals[1] * np.sqrt(np.maximum(imaginary - shared**2 / real, 0))
    slopes = slopes + _OF_RESIDUALS * errors[one.switches.residual] * field
    return here - states @ slopes, slopes * np.exp(1j * _OF_WAVE * (one.switches.terms @ wave))


def _roots(covariances: Floats) -> Floats:
    """The symmetric square root of each matrix, which may be singular."""
    variances, axes = np.linalg.eigh(covariances)
    return np.asarray(axes * np.sqrt(np.maximum(variances, 0))[:, None] @ axes.mT)


def _best_states(model: _Affine, costs: Costs, states: Floats) -> Floats:
    """Go downhill from `states`, or from the pattern that raises every value if that is better."""
    weights = model.at(states).conj()
    paths = model.slopes @ weights
    raised = to_states(quantized(paths, best_offset(paths, complex(model.direct @ weights))))
    starts = np.array([states, raised])
    totals = costs(model.at(starts))
    states, cost = starts[totals.argmin()], totals.min()
    for _ in range(_DESCENT_STEPS):
        here, changes = model.at(states), -2 * states[:, None] * model.slopes
        singly = costs(here + changes)
        order = np.argsort(singly, kind="stable")[: (singly < cost).sum()]
        if not len(order):
            break
        together = costs(here + changes[order].cumsum(axis=0))
        states[order[: together.argmin() + 1]] *= -1
        cost = together.min()
    return np.asarray(states)


def within_dip(
    filters: Sequence[ChannelFilter],
    costs: Costs,
    favourite: Floats,
    probe: Floats,
    max_dip_db: float,
) -> Floats:
    """`probe`, or as many of its cheapest flips as keep the expected cost within the dip."""
    model = _Affine.of(filters, [one.paths[:2] for one in filters])
    here = model.at(favourite)
    cost, cost_of_probe = costs(np.array([here, model.at(probe)]))
    limit = cost * 10 ** (np.sign(cost) * max_dip_db / 10)
    if cost_of_probe <= limit:
        return probe
    flips = np.flatnonzero(probe != favourite)
    changes = -2 * favourite[flips, None] * model.slopes[flips]
    order = np.argsort(costs(here + changes), kind="stable")
    allowed = np.logical_and.accumulate(costs(here + changes[order].cumsum(axis=0)) <= limit)
    gentle = favourite.copy()
    gentle[flips[order[allowed]]] *= -1
    return gentle
