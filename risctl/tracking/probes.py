"""Choosing patterns: the incumbent by the filters' means, and probes by Thompson sampling.

A probe is the best pattern for a channel drawn from the posterior (Russo and others, "A tutorial on
Thompson sampling", 2018). It therefore departs from the incumbent where the filters are unsure, and
only as far as they are.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from risctl.oracle import Floats, Reading
from risctl.physics.steering import best_offset, quantized
from risctl.search.descent import Costs, descend, flipped
from risctl.search.view import to_signs
from risctl.tracking.kalman import ChannelFilter
from risctl.tracking.state import RESIDUALS, WAVE
from risctl.tracking.view import TrackedView

# A draw's deviations over the posterior's, as full Thompson sampling costs more than it learns.
# Both are guesses.
_NARROWED = 0.8
_NARROWED_RESIDUALS = 0.5


class _Affine(NamedTuple):
    """Readings are `direct + signs @ slopes`, with a column for each filter."""

    direct: Reading
    slopes: Reading

    @classmethod
    def of(cls, filters: Sequence[ChannelFilter], paths: Sequence[tuple[complex, Reading]]) -> Self:
        factors = np.array([one.factor for one in filters])
        directs, slopes = zip(*paths, strict=True)
        return cls(factors * directs, factors * np.transpose(slopes))

    def at(self, signs: Floats) -> Reading:
        return np.asarray(self.direct + signs @ self.slopes)

    def around(self, signs: Floats) -> tuple[Reading, Reading]:
        return self.at(signs), -2 * signs[:, None] * self.slopes


def choose(
    filters: Sequence[ChannelFilter], costs: Costs, incumbent: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """The new incumbent, and the probe to read."""
    model = _Affine.of(filters, [one.paths[:2] for one in filters])
    rivals = [incumbent]
    if ((better := _best_signs(model, costs, incumbent)) != incumbent).any():
        rivals.append(better)
    # By the expected cost, since a null that is only predicted is worth less than one just read.
    spreads = np.array([[one.uncertainty(signs) for one in filters] for signs in rivals])
    deviations = np.sqrt(np.abs(spreads.trace(axis1=2, axis2=3))) * [one.unit for one in filters]
    turns = 1j ** np.add.outer(np.arange(4), np.arange(len(filters)))
    best = costs(model.at(np.array(rivals)) + turns[:, None] * deviations).mean(axis=0).argmin()
    draw = _draw(filters, rivals[best], spreads[best], rng)
    return rivals[best], _best_signs(draw, costs, rivals[best])


def within_dip(
    filters: Sequence[ChannelFilter],
    view: TrackedView,
    incumbent: Floats,
    probe: Floats,
    max_dip_db: float,
) -> Floats:
    """`probe`, or as many of its cheapest flips as keep the expected cost within the dip."""
    model = _Affine.of(filters, [one.paths[:2] for one in filters])
    here, changes = model.around(incumbent)
    limit = view.cost_of_dip(here, max_dip_db)
    if view.costs(model.at(probe)[None]).item() <= limit:
        return probe
    flips = np.flatnonzero(probe != incumbent)
    flips = flips[np.argsort(view.costs(here + changes[flips]), kind="stable")]
    allowed = np.logical_and.accumulate(view.costs(here + changes[flips].cumsum(axis=0)) <= limit)
    return flipped(incumbent, flips[allowed])


def _draw(
    filters: Sequence[ChannelFilter], signs: Floats, spreads: Floats, rng: np.random.Generator
) -> _Affine:
    """A channel from the posterior, in which the reading at `signs` has these covariances.

    The same random numbers serve every filter, or their draws would average out.
    """
    errors = _roots(spreads) @ rng.standard_normal(2) @ np.array([1, 1j])
    of_waves = np.array([one.covariance[WAVE, WAVE] for one in filters])
    waves = _roots(of_waves) @ rng.standard_normal(WAVE.stop)
    normals = rng.standard_normal((2, len(filters[0].space.firsts)))
    drawn = zip(filters, errors, waves, strict=True)
    return _Affine.of(filters, [_perturbed(*each, signs, normals) for each in drawn])


def _perturbed(
    one: ChannelFilter, error: complex, wave: Floats, signs: Floats, normals: Floats
) -> tuple[complex, Reading]:
    """The paths with errors in the reading at `signs`, in the wave, and in each residual."""
    direct, slopes, field, _ = one.paths
    here = direct + signs @ slopes + _NARROWED * error
    # The Cholesky factor of each residual's own covariance, written out.
    real, imaginary = np.maximum(one.covariance.diagonal()[RESIDUALS], 1e-30).reshape(-1, 2).T
    shared = one.covariance.diagonal(1)[RESIDUALS][::2]
    errors = normals[0] * (real + 1j * shared) / np.sqrt(real)
    errors += 1j * normals[1] * np.sqrt(np.maximum(imaginary - shared**2 / real, 0))
    slopes = slopes + _NARROWED_RESIDUALS * errors[one.space.residual] * field
    return here - signs @ slopes, slopes * np.exp(1j * _NARROWED * (one.space.terms @ wave))


def _roots(covariances: Floats) -> Floats:
    """The symmetric square root of each matrix, which may be singular."""
    variances, axes = np.linalg.eigh(covariances)
    return np.asarray(axes * np.sqrt(np.maximum(variances, 0))[:, None] @ axes.mT)


def _best_signs(model: _Affine, costs: Costs, signs: Floats) -> Floats:
    """Go downhill from `signs`, or from the pattern that raises every value if that is better.

    A few steps are enough, as each reading takes up the descent where the last one left it.
    """
    weights = model.at(signs).conj()
    paths = model.slopes @ weights
    raised = to_signs(quantized(paths, best_offset(paths, complex(model.direct @ weights))))
    starts = np.array([signs, raised])
    return descend(model.around, costs, starts[costs(model.at(starts)).argmin()], steps=4)[1]
