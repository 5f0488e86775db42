"""Resolved waves with their prior variances, and how a fit moves and reweighs them.

Each wave w enters the trend with an *envelope* of six terms in the element's column c and row r:

    slopes = w (β_0 + β_1 c + β_2 r + β_3 c² + β_4 r² + β_5 c r)

β_0 is the amplitude. To first order, a change of phase by t multiplies a wave by 1 + jt. The next
four terms therefore carry the uncertainty of the tilts and curvatures, and Im(β_k / β_0) is a
Gauss-Newton step for each.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from risctl.optimizers.surrogate import priors
from risctl.optimizers.surrogate.features import (
    Features,
    InPhaseFeatures,
    Phasor,
    WaveFeatures,
    as_complex,
)
from risctl.optimizers.surrogate.neighbours import Neighbours
from risctl.oracle import Floats, Reading, Values, power
from risctl.waves.wave import Shape, Wave, phase_terms

_DEVIATIONS = np.sqrt([1, *[priors.ENVELOPE] * 5])
_TERMS = len(_DEVIATIONS)
_LARGEST_MOVE = 0.5  # radians rms over the grid, up to which exp(jt) is about 1 + jt


@dataclass(frozen=True, eq=False)
class WaveModel:
    """The waves of a complex bench, or those behind one point of a bench that reads magnitudes."""

    neighbours: Neighbours
    waves: tuple[Wave, ...]
    #: The prior variance of each wave's amplitude. The strongest comes first.
    variances: Floats
    #: The fields that bounce between neighbours, a column each: one for each distinct link.
    carriers: Reading
    centre: Floats
    coupling: float = priors.COUPLING
    #: With magnitudes: the point of a reading that is modelled, and the last fit to it.
    point: int = 0
    phasor: Phasor | None = None

    @classmethod
    def of(cls, neighbours: Neighbours, wave: Wave, variance: float) -> Self:
        layout = neighbours.layout
        carrier = np.sqrt(variance) * wave.field(layout.shape)[:, None]
        return cls(neighbours, (wave,), np.array([variance]), carrier, np.zeros(layout.switches))

    def with_wave(self, wave: Wave, variance: float) -> Self:
        variances = np.append(self.variances, variance)
        return replace(self, waves=(*self.waves, wave), variances=variances)

    def with_phasor(self, point: int, direct: float, amplitude: complex) -> Self:
        """For magnitudes that were fitted as |direct + amplitude Σ w x| with the first wave."""
        coefficients = np.zeros(self._complex.size, complex)
        coefficients[0] = direct / self._direct
        coefficients[1] = amplitude / np.sqrt(self.variances[0])
        return replace(self, point=point, phasor=Phasor(self._complex, coefficients))

    def coupling_alone(self, centre: Floats) -> Self:
        """What is left to learn once a summary holds the slopes at `centre`."""
        return replace(self, waves=(), variances=np.zeros(0), centre=centre)

    @cached_property
    def features(self) -> Features:
        return InPhaseFeatures(self._complex, self.phasor) if self.phasor else self._complex

    @property
    def slope_power(self) -> float:
        """The variance that the waves cause among random patterns."""
        fields = self.neighbours.layout.collect(self._fields[:, ::_TERMS])
        return float(power(fields).sum(axis=0) @ self.variances)

    @property
    def coupled_power(self) -> float:
        """The variance that coupled neighbours cause among random patterns."""
        by_element = self.neighbours.paired @ self.neighbours.distances**-2
        return float(self.coupling * by_element @ power(self.carriers).sum(axis=1))

    def significance(self, means: Values, root: Values) -> Floats:
        """Half the Wald statistic of each wave's amplitude, from E β and the root of Cov β."""
        width = 2 if self.phasor else 1
        rows = width * (1 + _TERMS * np.arange(len(self.waves)))[:, None] + np.arange(width)
        covariance = root[rows] @ root[rows].conj().mT
        wald = means[rows].conj() * np.linalg.solve(covariance, means[rows])
        return np.asarray(wald.real.sum(axis=(1, 2)) / 2)

    def refitted(self, means: Values, root: Values, basis: Values, dropped: int | None) -> Self:
        """One Gauss-Newton step for the waves, and one empirical-Bayes step for the variances.

        `means` is E β, `root` that of Cov β, and `basis` takes outputs to points.
        """
        uncertain = power(root).sum(axis=1)
        phasor = None
        if self.phasor:
            means = as_complex(means)
            uncertain = (uncertain[::2] + uncertain[1::2]) / 2
            phasor = Phasor(self._complex, means @ basis[:, self.point])
        linear = 1 + _TERMS * len(self.waves)
        reals = 2 * means.shape[1]
        envelopes: Values = means[1:linear] * self._deviations[:, None]
        slopes = self._fields @ envelopes
        envelopes = envelopes.reshape(len(self.waves), _TERMS, -1)
        amplitudes = envelopes[:, 0]
        powers = power(amplitudes).sum(axis=1) + 1e-300
        order = [i for i in np.argsort(-powers, kind="stable") if i != dropped]

        layout = self.neighbours.layout
        moves = (envelopes[:, 1:5] * amplitudes[:, None].conj()).imag.sum(axis=2) / powers[:, None]
        moves = moves.clip(-_LARGEST_MOVE, _LARGEST_MOVE) / _envelope_terms(layout.shape)[1]
        moves *= layout.resolved
        variances = powers / reals + self.variances * uncertain[1:linear:_TERMS] / 4
        # MacKay's update ("Bayesian interpolation", 1992): the coefficients' power over the number
        # of them that are well measured. The prior counts as one more.
        seen = self.coupling * power(means[linear:]).sum() / reals + priors.COUPLING
        measured = (1 - uncertain[linear:]).sum() + 1
        return replace(
            self,
            waves=tuple(Wave(*(self.waves[i] + moves[i]).tolist()) for i in order),
            variances=variances[order],
            carriers=_carriers(slopes, amplitudes[order]) / np.sqrt(reals),
            coupling=seen / measured,
            phasor=phasor,
        )

    @cached_property
    def _fields(self) -> Reading:
        """Each wave times each term of its envelope, with a row for each element."""
        shape = self.neighbours.layout.shape
        waves = np.exp(1j * (phase_terms(shape) @ np.reshape(self.waves, (-1, 4)).T))
        fields = waves[:, :, None] * _envelope_terms(shape)[0][:, None]
        return np.asarray(fields.reshape(len(waves), -1))

    @property
    def _deviations(self) -> Floats:
        return np.outer(np.sqrt(self.variances), _DEVIATIONS).ravel()

    @property
    def _direct(self) -> float:
        return float(np.sqrt(priors.DIRECT * power(self.carriers[:, 0]).sum()))

    @cached_property
    def _complex(self) -> WaveFeatures:
        neighbours = self.neighbours
        here = self.carriers[:, None] * neighbours.paired[..., None]
        there = self.carriers[neighbours.ahead] * neighbours.paired[..., None]
        # Turned by the mean phase step first, the two ends average to the field between them.
        step = np.exp(1j * np.angle((here.conj() * there).sum(axis=0)))
        sizes = np.sqrt(self.coupling) / neighbours.distances[:, None]
        pairs = (here * step + there) * (sizes / 2)
        slopes = neighbours.layout.collect(self._fields * self._deviations)
        return WaveFeatures(neighbours, self._direct, slopes, pairs, self.centre)


@lru_cache(maxsize=8)
def _envelope_terms(shape: Shape) -> tuple[Floats, Floats]:
    """The terms, orthonormal over the grid, and the scale that was taken out of c, r, c² and r²."""
    terms = phase_terms(shape)
    terms = np.column_stack([terms - terms.mean(axis=0), terms[:, 0] * terms[:, 1]])
    scales = np.where(terms.any(axis=0), terms.std(axis=0), 1)
    return np.column_stack([np.ones(len(terms)), terms / scales]), scales[:4]


def _carriers(slopes: Reading, amplitudes: Reading) -> Reading:
    """The slopes as the strongest wave's outputs see them, then as other strong waves' do.

    Each carrier has its own coupling terms, so only three within 6 dB of the first are kept.
    """
    carriers: list[Reading] = []
    for amplitude in amplitudes:
        direction = amplitude / (np.linalg.norm(amplitude) + 1e-300)
        carrier = slopes @ direction.conj()
        if not carriers or 4 * power(carrier).sum() > power(carriers[0]).sum():
            carriers.append(carrier)
            slopes = slopes - np.outer(carrier, direction)
    return np.column_stack(carriers[:3])
