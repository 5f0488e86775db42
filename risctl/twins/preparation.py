"""From readings as they were measured to the samples that models are fitted to and judged on."""

from dataclasses import dataclass, replace

import numpy as np

from risctl.noise.band import signal_rank
from risctl.oracle import Flags, Floats, Reading
from risctl.patterns import Pattern
from risctl.physics.mnt import Matrix
from risctl.twins.design import RETRIEVAL_READINGS
from risctl.twins.drift import without_drift
from risctl.twins.ports import Ports
from risctl.twins.readings import Checkpoint, Indices, Repeats, Sample, held_out


@dataclass(frozen=True, eq=False)
class Scaled:
    """One frequency's readings, brought to a variance of about 1 for the fit.

    reading = offset of the link + factor of its transmitter * factor of its receiver * scaled
    """

    #: The patterns that judge the twin, and those that choose and train it.
    test: Sample
    rest: Sample
    offsets: Reading
    factors: Reading
    #: The variance that noise leaves in each link, or 0 if it is unknown.
    noise: Floats


class Prepared:
    """`readings` are by reading, link and frequency. Here a row is a distinct pattern."""

    def __init__(
        self,
        patterns: Pattern,
        readings: Reading,
        repeats: Repeats,
        leaders: Indices,
        ports: Ports,
        rng: np.random.Generator,
        checkpoint: Checkpoint,
    ) -> None:
        self.unit = float(np.abs(readings).max())
        # Distinct patterns are shuffled, so that no repeat straddles the split.
        order = rng.permutation(len(repeats.first))
        self.counts = repeats.counts[order]
        self.aside = held_out(len(order))
        self._means = np.empty((len(order), *readings.shape[1:]), complex)
        #: Variances, by link and frequency, in units of `unit` squared.
        self.scatter, self.drift, self.variation = np.zeros((3, *readings.shape[1:]))
        self.has_scatter = repeats.show_noise
        magnitude_only = not readings.imag.any() and readings.real.min() >= 0
        for link in range(readings.shape[1]):
            band = readings[:, link].T / self.unit
            for point, steady in enumerate(without_drift(band, repeats, checkpoint)):
                self._means[:, link, point] = means = repeats.means(steady)[order]
                self.scatter[link, point] = repeats.scatter(steady)
                self.drift[link, point] = np.var(band[point] - steady)
                floor = max(1e-6 * steady.var(), 1e-30)
                self.variation[link, point] = max(means[self.aside :].var(), floor)
        #: The variance that noise leaves in the readings that are fitted.
        self._noise = self.scatter * np.mean(1 / self.counts)
        for link, noise in enumerate(self._noise):
            if len(noise) > 1 and noise.any():
                band = self._means[self.aside :, link]
                # Where the noise differs across the band, the quiet frequencies must not lose.
                band[:], rank = _denoised(
                    band, float(min(noise.mean(), 2 * np.quantile(noise, 0.25)))
                )
                noise *= rank / len(noise)
        rows = repeats.first[order]
        first = self._means[:, :, 0]
        first_order = magnitude_only and len(rows) < RETRIEVAL_READINGS * (len(leaders) + 1)
        first_order &= 2 * len(rows) < 2 ** len(leaders)
        self.sample = Sample(
            patterns, rows, leaders, first, checkpoint, ports, magnitude_only, first_order
        )
        #: For each reading, whether its pattern is held out.
        self.held_out: Flags = np.isin(repeats.pattern, order[: self.aside])

    def scaled(self, point: int, like: Scaled | None = None) -> Scaled:
        """With `like`, the ports are turned to its phases, which takes out the cables' delay."""
        sample = self.sample
        means = self._means[:, :, point]
        ports = self.sample.ports
        offsets = means[self.aside :].mean(axis=0) * (not sample.magnitude_only)
        factors = np.abs(ports.factors(np.sqrt(self.variation[:, point]) + 0j)) + 0j
        if like and not sample.magnitude_only:
            overlaps = np.vecdot(like.rest.s21.T, (means[self.aside :] - offsets).T)
            factors *= np.exp(1j * np.angle(ports.factors(np.exp(1j * np.angle(overlaps)))))
        scales = ports.products(factors)
        sample = replace(sample, s21=(means - offsets) / scales)
        return Scaled(
            test=sample.part(slice(self.aside)),
            rest=sample.part(slice(self.aside, None)),
            offsets=offsets * self.unit,
            factors=factors * np.sqrt(self.unit),
            noise=self._noise[:, point] / np.abs(scales) ** 2,
        )


def _denoised(band: Matrix, noise: float) -> tuple[Matrix, int]:
    """Neighbouring frequencies tell much the same, so a band's readings have a low rank.

    Dropping the components that noise alone would give averages the noise over the band.
    """
    centre = band.mean(axis=0)
    left, values, right = np.linalg.svd(band - centre, full_matrices=False)
    # One wild reading among the repeats inflates `noise`, but hardly moves the median.
    rank = signal_rank(values, band.shape, min(noise, np.median(values) ** 2 / max(band.shape)))
    denoised = centre + (left[:, :rank] * values[:rank]) @ right[:rank]
    return np.asarray(denoised if band.imag.any() else denoised.real, complex), rank
