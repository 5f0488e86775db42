"""A set of waves with their prior variances, and how a fit moves and reweighs them."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from risctl.optimizers.surrogate.features import (
    Features,
    InPhaseFeatures,
    Phasor,
    WaveFeatures,
    as_complex,
)
from risctl.optimizers.surrogate.kernel import Values
from risctl.optimizers.surrogate.lattice import Lattice
from risctl.oracle import Floats, Reading, power
from risctl.physics.waves import Shape, Wave, phase_terms

_TERMS = 6  # of a wave's envelope: 1, c, r, c², r² and cr
_ENVELOPE = np.sqrt([1, 0.02, 0.02, 0.02, 0.02, 0.01])  # prior deviations, against the wave's own
_USUAL_COUPLING = 0.02  # the power that a pair of next neighbours adds, against one element's
_LARGEST_MOVE = 0.5  # radians rms over the grid
_MOST_CARRIERS, _WEAKEST_CARRIER = 3, 0.25
_DIRECT = 30  # the prior variance of the direct path over that of the strongest wave's path


@dataclass(frozen=True, eq=False)
class WaveModel:
    """The waves of a complex bench, or those behind one point of a bench that reads magnitudes."""

    lattice: Lattice
    waves: tuple[Wave, ...]
    #: The prior variance of each wave's amplitude, in one real output. The strongest comes first.
    variances: Floats
    #: The fields that bounce between neighbours, a column each: one for each distinct link.
    carriers: Reading
    #: The states from which the neighbours' products count.
    centre: Floats
    coupling: float = _USUAL_COUPLING
    #: With magnitudes: the point of a reading that is modelled, and the last fit to it.
    point: int = 0
    phasor: Phasor | None = None

    @classmethod
    def of(cls, lattice: Lattice, wave: Wave, variance: float) -> Self:
        carrier = np.sqrt(variance) * wave.field(lattice.shape)[:, None]
        return cls(lattice, (wave,), np.array([variance]), carrier, np.zeros(lattice.switches))

    def with_wave(self, wave: Wave, variance: float) -> Self:
        return replace(
            self, waves=(*self.waves, wave), variances=np.append(self.variances, variance)
        )

    def with_phasor(self, point: int, direct: float, amplitude: complex) -> Self:
        """For magnitudes that were fitted as |direct + amplitude Σ w x| with the first wave."""
        coefficients = np.zeros(self._complex.size, complex)
        coefficients[:2] = direct / self._direct, amplitude / np.sqrt(self.variances[0])
        return replace(self, point=point, phasor=Phasor(self._complex, coefficients))

    def coupling_alone(self, centre: Floats) -> Self:
        """What is left to learn once a summary holds the slopes at `centre`."""
        return replace(self, waves=(), variances=np.zeros(0), centre=centre)

    @cached_property
    def features(self) -> Features:
        return InPhaseFeatures(self._complex, self.phasor) if self.phasor else self._complex

    def significance(self, means: Values, root: Values) -> Floats:
        """Half the Wald statistic of each wave's amplitude, from the coefficients' posterior."""
        width = 2 if self.phasor else 1
        rows = width * (1 + _TERMS * np.arange(len(self.waves)))[:, None] + np.arange(width)
        covariance = root[rows] @ root[rows].conj().transpose(0, 2, 1)
        wald = means[rows].conj() * np.linalg.solve(covariance, means[rows])
        return np.asarray(wald.real.sum(axis=(1, 2)) / 2)

    def refitted(self, means: Values, root: Values, basis: Values, dropped: int | None) -> Self:
        """One Gauss-Newton step for the waves, and one empirical-Bayes step for the variances.

        `means` and `root` are the coefficients' posterior, and `basis` takes outputs to points.
        """
        left, phasor = (np.abs(root) ** 2).sum(axis=1), None
        if self.phasor:
            means, left = as_complex(means), (left[::2] + left[1::2]) / 2
            phasor = Phasor(self._complex, means @ basis[:, self.point])
        linear, reals = 1 + _TERMS * len(self.waves), 2 * means.shape[1]
        envelopes: Values = (means[1:linear] * self._deviations[:, None]).reshape(
            len(self.waves), _TERMS, -1
        )
        amplitudes = envelopes[:, 0]
        powers = power(amplitudes).sum(axis=1) + 1e-300
        # To first order, a change of phase by t multiplies a wave by 1 + jt.
        moves = (envelopes[:, 1:5] * amplitudes[:, None].conj()).imag.sum(axis=2) / powers[:, None]
        moves = moves.clip(-_LARGEST_MOVE, _LARGEST_MOVE) / _envelope_terms(self.lattice.shape)[1]
        order = [i for i in np.argsort(-powers, kind="stable") if i != dropped]
        # MacKay's update, with the usual value counting as one well-measured coefficient.
        seen = self.coupling * power(means[linear:]).sum() / reals + _USUAL_COUPLING
        slopes = self._fields @ envelopes.reshape(linear - 1, -1)
        return replace(
            self,
            waves=tuple(Wave(*(self.waves[i] + moves[i]).tolist()) for i in order),
            variances=(powers / reals + self.variances * left[1:linear:_TERMS] / 4)[order],
            carriers=_carriers(slopes, amplitudes[order]) / np.sqrt(reals),
            coupling=seen / ((1 - left[linear:]).sum() + 1),
            phasor=phasor,
        )

    @cached_property
    def _fields(self) -> Reading:
        """Each wave times each term of its envelope, with a row for each element."""
        shape = self.lattice.shape
        waves = np.exp(1j * phase_terms(shape) @ np.reshape(self.waves, (-1, 4)).T)
        fields = waves[:, :, None] * _envelope_terms(shape)[0][:, None]
        return np.asarray(fields.reshape(len(waves), -1))

    @property
    def _deviations(self) -> Floats:
        return np.outer(np.sqrt(self.variances), _ENVELOPE).ravel()

    @property
    def _direct(self) -> float:
        return float(np.sqrt(_DIRECT * power(self.carriers[:, 0]).sum()))

    @cached_property
    def _complex(self) -> WaveFeatures:
        lattice = self.lattice
        here = self.carriers[:, None] * lattice.paired[..., None]
        there = self.carriers[lattice.ahead] * lattice.paired[..., None]
        # Turned by the mean phase step first, the two ends average to the field between them.
        step = np.exp(1j * np.angle((here.conj() * there).sum(axis=0)))
        pairs = (here * step + there) * (np.sqrt(self.coupling) / 2 / lattice.distances[:, None])
        slopes = lattice.collect(self._fields * self._deviations)
        return WaveFeatures(lattice, self._direct, slopes, pairs, self.centre)


@lru_cache(maxsize=8)
def _envelope_terms(shape: Shape) -> tuple[Floats, Floats]:
    """The terms, orthonormal over the grid, and the scale that was taken out of c, r, c² and r²."""
    terms = phase_terms(shape)
    terms = np.column_stack([terms - terms.mean(axis=0), terms[:, 0] * terms[:, 1]])
    scales = np.where(terms.any(axis=0), terms.std(axis=0), 1)
    return np.column_stack([np.ones(len(terms)), terms / scales]), scales[:4]


def _carriers(slopes: Reading, amplitudes: Reading) -> Reading:
    """The slopes as the strongest wave's outputs see them, then as other strong waves' do."""
    carriers: list[Reading] = []
    for amplitude in amplitudes:
        direction = amplitude / (np.linalg.norm(amplitude) + 1e-300)
        carrier = slopes @ direction.conj()
        if not carriers or power(carrier).sum() > _WEAKEST_CARRIER * power(carriers[0]).sum():
            carriers.append(carrier)
            slopes = slopes - np.outer(carrier, direction)
    return np.column_stack(carriers[:_MOST_CARRIERS])
