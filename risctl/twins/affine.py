"""The affine model: for each link, one complex weight for each switch and then the direct path."""

from dataclasses import dataclass

import numpy as np

from risctl.oracle import Reading
from risctl.physics.affine import RidgeRegression
from risctl.physics.mnt import Matrix
from risctl.twins.phase_retrieval import Regression, enough, regress
from risctl.twins.ports import Ports
from risctl.twins.readings import Sample


@dataclass(frozen=True, eq=False)
class Affine:
    """Both have a row for each link, and are products of feeds that the links share."""

    #: The fit to the training readings.
    weights: Matrix
    #: The fit to the validation readings too.
    final_weights: Matrix

    @classmethod
    def of(cls, sample: Sample, aside: int, rng: np.random.Generator) -> "Affine":
        """The first `aside` patterns are for validation."""
        ports = sample.ports
        if sample.magnitude_only and not sample.first_order:
            links = [_retrieved(sample.only(link), aside, rng) for link in range(len(ports.pairs))]
            fits = [_aligned(np.array(fit), ports) for fit in zip(*links, strict=True)]
        else:
            fits = [_regressed(sample.part(slice(aside, None))), _regressed(sample)]
        return cls(*(np.c_[ports.products(ports.factors(w[:, :-1])), w[:, -1]] for w in fits))


def predict(weights: Matrix, sample: Sample) -> Reading:
    slopes = weights[:, :-1].T
    direct = weights[:, -1]
    return np.concatenate([signs @ slopes + direct for _, signs in sample.batches()])


def uncoupled(weights: Matrix, ports: Ports, log_ratios: Reading | float = 0.0) -> Matrix:
    """The same model as a scattering matrix.

    A weight is the product of a switch's two paths. `log_ratios` is the log of their quotient on
    the first link.
    """
    feeds = ports.factors(weights[:, :-1])
    tilt = np.exp(np.asarray(log_ratios) / 2)
    feeds[: ports.transmitters] *= tilt
    feeds[ports.transmitters :] /= tilt
    return ports.scattering(np.zeros((feeds.shape[1],) * 2, complex), feeds, weights[:, -1])


def _regressed(sample: Sample) -> Matrix:
    """Ridge regression, with the likeliest ridge for each link."""
    weights = []
    for link in sample.s21.T:
        batches = (
            ((signs > 0).view(np.uint8), link[chunk, None]) for chunk, signs in sample.batches()
        )
        model = RidgeRegression.of_batches(batches).fit()
        slopes = model.slopes[:, 0] / 2  # from states of 0 and 1 to signs
        weights.append(np.r_[slopes, model.offset + slopes.sum()])
    return np.array(weights)


def _retrieved(sample: Sample, aside: int, rng: np.random.Generator) -> tuple[Reading, Reading]:
    parts = sample.part(slice(aside, None)), sample.part(slice(aside)), sample
    training, validation, both = (
        Regression(part, part.signs().astype(np.complex64)) for part in map(enough, parts)
    )
    weights, ridge = regress(training, validation, rng)
    return weights, both.solve(weights, ridge)


def _aligned(weights: Matrix, ports: Ports) -> Matrix:
    """Magnitudes leave each link's phase and its sign open. Make those agree around each loop."""

    def overlaps(weights: Matrix) -> Matrix:
        """With the phases that the other links imply, for the weights and for their conjugates."""
        slopes = weights[:, :-1]
        implied = ports.products(ports.factors(np.exp(1j * np.angle(slopes)), sweeps=0))
        return np.array([np.vecdot(implied, slopes), np.vecdot(implied, slopes.conj())])

    def agreement(weights: Matrix) -> float:
        return float(np.abs(overlaps(weights)).max(axis=0).sum())

    links = np.arange(len(weights))
    for link in [*links, *links]:
        mirrored = np.where(links[:, None] == link, weights.conj(), weights)
        if agreement(mirrored) > 1.001 * agreement(weights):
            weights = mirrored
    plain, conjugate = np.abs(overlaps(weights))
    weights = np.where((conjugate > 1.001 * plain)[:, None], weights.conj(), weights)
    return np.asarray(weights * np.exp(-1j * np.angle(overlaps(weights)[0]))[:, None])
