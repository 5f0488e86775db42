"""Choosing patterns: the best one by the filters' means, and probes by Thompson sampling.

A probe is the best pattern for a channel drawn from the posterior. It therefore departs from the
favourite where the filters are unsure, and only as far as they are.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from risctl.oracle import Floats, Reading
from risctl.physics.steering import best_offset, quantized
from risctl.tracking.kalman import ChannelFilter
from risctl.tracking.state import RESIDUALS, WAVE, to_states

Costs = Callable[[Reading], Floats]

# A draw's deviations over the posterior's. Full Thompson sampling costs more than it learns.
T = dict(km=0.8, kc=0.5, kl=0.8, kw=0.5, safe=1)
_DESCENT_STEPS = 4  # each reading takes up the descent where the last one left it


class Prediction(NamedTuple):
    """Readings are `direct + states @ slopes`, with a column for each filter."""

    direct: Reading
    slopes: Reading

    def at(self, states: Floats) -> Reading:
        return np.asarray(self.direct + states @ self.slopes)


def expected(filters: Sequence[ChannelFilter]) -> Prediction:
    directs, slopes, _ = zip(*(each.paths() for each in filters), strict=True)
    factors = np.array([each.factor for each in filters])
    return Prediction(factors * directs, factors * np.transpose(slopes))


def drawn(filters: Sequence[ChannelFilter], states: Floats, rng: np.random.Generator) -> Prediction:
    """A draw of the channel around these states."""
    # The same random numbers serve every filter, or their draws would average out.
    sizes = 2, WAVE.stop, (2, len(filters[0].switches.firsts))
    normals = [rng.standard_normal(size) for size in sizes]
    directs, slopes = zip(*(_draw(each, states, *normals) for each in filters), strict=True)
    factors = np.array([each.factor for each in filters])
    return Prediction(factors * directs, factors * np.transpose(slopes))


def _draw(
    one: ChannelFilter, states: Floats, of_reading: Floats, of_wave: Floats, of_residuals: Floats
) -> tuple[complex, Reading]:
    """The wave, each residual and the reading at `states` are drawn from their marginals."""
    covariance, (direct, slopes, field) = one.covariance, one.paths()
    error = complex(*_root(one.uncertainty(states)) @ of_reading)
    here = direct + states @ slopes + T["kl"] * error
    real, imaginary = covariance.diagonal()[RESIDUALS].reshape(-1, 2).T
    shared = covariance.diagonal(1)[RESIDUALS][::2]
    first, second = of_residuals
    errors = first * (real + 1j * shared) / np.sqrt(real)
    errors += 1j * second * np.sqrt(np.maximum(imaginary - shared**2 / real, 0))
    slopes = slopes + T["kc" if one.has_wave else "kw"] * errors[one.switches.residual] * field
    turns = one.switches.terms @ (_root(covariance[WAVE, WAVE]) @ of_wave)
    return here - states @ slopes, slopes * np.exp(1j * T["km"] * turns)


def _root(covariance: Floats) -> Floats:
    variances, axes = np.linalg.eigh(covariance)
    return np.asarray(axes * np.sqrt(np.maximum(variances, 0)) @ axes.T)


def expected_cost(
    filters: Sequence[ChannelFilter], model: Prediction, costs: Costs, states: Floats
) -> float:
    """The mean cost over the uncertainty of the reading at these states."""
    deviations = [abs(one.factor) * np.sqrt(one.uncertainty(states).trace()) for one in filters]
    turns = 1j ** np.add.outer(np.arange(4), np.arange(len(filters)))
    return float(costs(model.at(states) + turns * deviations).mean())


def best_states(model: Prediction, costs: Costs, states: Floats) -> Floats:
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
    model: Prediction, costs: Costs, favourite: Floats, probe: Floats, max_dip_db: float
) -> Floats:
    """`probe`, or as many of its cheapest flips as keep the expected cost within the dip."""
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
