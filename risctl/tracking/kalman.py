"""The extended Kalman filter that follows one value of the readings. `state` has its model."""

import cmath
import math

import numpy as np
from scipy.linalg.blas import dgemm

from risctl.oracle import Floats, Reading
from risctl.tracking import innovation
from risctl.tracking.rotation import Periodogram
from risctl.tracking.state import (
    AMPLITUDE,
    DIRECT,
    DIRECT_RATE,
    MOTION,
    PHASE,
    PHASE_RATE,
    RESIDUALS,
    TILT_RATES,
    TILTS,
    WAVE,
    Switches,
)
from risctl.tracking.variances import Step, Variances

_LEARN_EVERY = 8
_FEW_SWITCHES = 48
_RATE_CHANGE = 1e-4  # a rate's variance per reading over its square: what moves may stop or turn
_USUAL_SHORTFALL = 0.05  # of the amplitude
_ONSET_RATE = 1e-2  # the variance of a tilt's rate over that of the error which it has caused
_SAME_RATE = 0.05
T = dict(shrink=0, cap=0.2, al=2.0, em=0.1)


class ChannelFilter:
    """The state counts amplitudes in `unit`, and the methods take and give them as read."""

    def __init__(
        self,
        switches: Switches,
        magnitude_only: bool,
        unit: float,
        mean: Floats,
        variances: Floats,
        noise: float = 0,
    ) -> None:
        self.switches, self.magnitude_only, self.unit = switches, magnitude_only, unit
        self.mean, self.covariance = mean, np.asfortranarray(np.diag(variances))
        self.has_wave = bool(mean[AMPLITUDE])
        # Among few switches no wave stands out, but the pattern may still have to follow one.
        self._steers = self.has_wave or switches.count < _FEW_SWITCHES
        self.age = 0
        self._variances, self._periodogram = (
            Variances(self.has_wave, self._steers, noise / unit**2),
            Periodogram(),
        )
        self._residual_variance = float(np.mean(mean[RESIDUALS] ** 2 + variances[RESIDUALS]))
        self._shortfall = 0.0

    @property
    def surface_power(self) -> float:
        """The mean power that the surface gives under random patterns."""
        return float(self.unit**2 * (self.mean[AMPLITUDE] ** 2 + 2 * self._residual_variance))

    @property
    def noise(self) -> float:
        """The power of the noise in a reading, and of all that the model cannot explain."""
        return self.unit**2 * self._variances.noise

    @property
    def factor(self) -> complex:
        """From the state's amplitudes to those of a reading."""
        return self.unit * cmath.exp(1j * self.mean[PHASE])

    def paths(self) -> tuple[complex, Reading, Reading]:
        """The direct path, each switch's slope, and the wave's field, in the state's units."""
        field = self.switches.field(self.mean[WAVE])
        residuals = self.mean[RESIDUALS].view(complex)[self.switches.residual]
        return complex(*self.mean[DIRECT]), (self.mean[AMPLITUDE] + residuals) * field, field

    def linearized(self, states: Floats) -> tuple[complex, Reading]:
        """The surface's expected path, and the derivatives of S21 by all but the phase."""
        terms, (_, slopes, field) = self.switches.terms, self.paths()
        # A phase with a variance v leaves exp(-v / 2) of a path's mean.
        states = (
            states * np.exp(-((terms @ self.covariance[WAVE, WAVE]) * terms).sum(axis=1) / 2)
            if T["shrink"]
            else states
        )
        paths, shares = states * slopes, np.add.reduceat(states * field, self.switches.firsts)
        jacobian = np.zeros(len(self.mean), complex)
        jacobian[WAVE], jacobian[AMPLITUDE] = 1j * (paths @ terms), shares.sum()
        jacobian[DIRECT] = 1, 1j
        jacobian[RESIDUALS] = np.outer(shares, (1, 1j)).ravel()
        return complex(paths.sum()), jacobian

    def uncertainty(self, states: Floats) -> Floats:
        """The covariance of the real and imaginary part of S21 at these states."""
        jacobian = self.linearized(states)[1].view(float).reshape(-1, 2)
        return np.asarray(jacobian.T @ (self.covariance @ jacobian))

    def observe(self, states: Floats, reading: complex, rng: np.random.Generator) -> None:
        """Take in the present reading, and move on to the next."""
        step = self.correct(states, reading, present=True)
        self.age += 1
        if self.age % _LEARN_EVERY == 0:
            self._learn(rng)
        self._variances.steps.append(step._replace(transition=self._predict()))

    def correct(self, states: Floats, reading: complex, present: bool = False) -> Step:
        reading = complex(reading) / self.factor
        beam, derivatives = self.linearized(states)
        predicted = beam + complex(*self.mean[DIRECT])
        if not self.magnitude_only:
            if present:
                self._allow_turn(reading, predicted)
            derivatives[PHASE] = 1j * predicted
        jacobian = derivatives.view(float).reshape(-1, 2)
        cross = self.covariance @ jacobian
        spread = jacobian.T @ cross + self._noise(beam)
        if self.magnitude_only:
            errors, whitener = innovation.of_magnitude(reading, predicted, spread)
        else:
            phase_variance = self.covariance[PHASE, PHASE]
            errors, whitener = innovation.of_complex(reading, predicted, spread, phase_variance)
        weight = innovation.huber_weight(errors)
        errors, whitener = weight * errors, math.sqrt(weight) * whitener
        gain = cross @ whitener
        self.mean += gain @ errors
        self.covariance = dgemm(-1, gain, gain, 1, self.covariance, trans_b=True, overwrite_c=True)
        if present and self._steers:
            if abs(beam) > abs(predicted - beam):
                self._periodogram.add(abs(reading), beam, predicted)
            else:
                self._periodogram = Periodogram()
            strong = max(abs(predicted), self.mean[AMPLITUDE] * math.sqrt(len(states)) / 4)
            missing = (abs(predicted) - abs(reading)) / strong
            self._shortfall += (min(max(missing, -0.5), 0.5) - self._shortfall) / 4
        return Step(np.empty(0), jacobian @ whitener, gain, errors, whitener)

    def _allow_turn(self, reading: complex, predicted: complex) -> None:
        """A strong reading that has turned as a whole means that the phase has begun to move."""
        turn = cmath.phase(reading * predicted.conjugate())
        miss = abs(abs(reading) - abs(predicted)) ** 2 + self._variances.noise + 1
        if (turn * abs(predicted)) ** 2 > 9 * miss and turn**2 > 9 * self.covariance[PHASE, PHASE]:
            self.covariance[PHASE, PHASE] += turn**2
            self.covariance[PHASE_RATE, PHASE_RATE] += turn**2 / 4

    def _noise(self, beam: complex) -> Floats:
        """The noise of a reading, and the second-order terms that the linearization drops."""
        wave, along = self.covariance[WAVE, WAVE], np.array([beam.real, beam.imag])
        blur = wave.trace() * min(wave.trace(), 1) * self.mean[AMPLITUDE] ** 2 / 2
        even = (self._variances.noise + blur) / 2 * np.eye(2)
        return np.asarray(even + (wave**2).sum() / 2 * np.outer(along, along))

    def _predict(self) -> Floats:
        """Move on by one reading, and return the motion states' Jacobian."""
        mean, covariance = self.mean, self.covariance
        transition = np.eye(MOTION.stop)
        transition[TILTS, TILT_RATES], transition[PHASE, PHASE_RATE] = np.eye(2), 1
        cos, sin = math.cos(mean[DIRECT_RATE]), math.sin(mean[DIRECT_RATE])
        transition[DIRECT, DIRECT] = (cos, -sin), (sin, cos)
        mean[MOTION] = transition @ mean[MOTION]
        transition[DIRECT, DIRECT_RATE] = mean[DIRECT][::-1] * (-1, 1)
        # The residuals fade as new ones replace them, so that their variance stays bounded.
        kept = max(1 - self._variances.residuals / (2 * self._residual_variance), 0.9)
        mean[RESIDUALS] *= kept
        covariance *= kept**2
        covariance[MOTION] = transition / kept @ covariance[MOTION]
        covariance[:, MOTION] = covariance[:, MOTION] @ (transition.T / kept)
        variances = np.einsum("ii->i", covariance)
        variances[MOTION] += self._variances.motion
        variances[RESIDUALS] += (1 - kept**2) * self._residual_variance
        variances[TILT_RATES] += _RATE_CHANGE * (mean[TILT_RATES] ** 2).sum()
        variances[DIRECT_RATE] += _RATE_CHANGE * mean[DIRECT_RATE] ** 2
        # A tilt that is off by δ costs δ² / 2 of the amplitude. The linearization cannot see
        # that, so a beam that falls short of its predictions makes the tilts that uncertain.
        doubt = np.maximum(T["al"] * (self._shortfall - _USUAL_SHORTFALL) - variances[TILTS], 0)
        variances[TILTS] += doubt
        variances[TILT_RATES] += _ONSET_RATE * doubt
        self._bound_tilts()
        return transition

    def _bound_tilts(self) -> None:
        """Beyond half a beam, the linearization is void and wider probes would only lose the link."""
        for tilt, rate in zip(
            range(TILTS.stop), range(TILT_RATES.start, TILT_RATES.stop), strict=True
        ):
            if (excess := self.covariance[tilt, tilt] / T["cap"]) > 1:
                self.covariance[[tilt, rate]] /= math.sqrt(excess)
                self.covariance[:, [tilt, rate]] /= math.sqrt(excess)

    def _learn(self, rng: np.random.Generator) -> None:
        if self._variances.steps:
            self._variances.learn(rng, self.surface_power / self.unit**2)
        seen = np.mean(self.mean[RESIDUALS] ** 2 + self.covariance.diagonal()[RESIDUALS])
        self._residual_variance += T["em"] * (float(seen) - self._residual_variance)
        found = self._periodogram.better_fit()
        if found and abs(found[1] - self.mean[DIRECT_RATE]) > _SAME_RATE:
            direct, self.mean[DIRECT_RATE] = found
            self.mean[DIRECT] = direct.real, direct.imag
            self.reset(DIRECT, abs(direct) ** 2 / 10)
            self.reset(slice(DIRECT_RATE, DIRECT_RATE + 1), _SAME_RATE**2 / 3)

    def reset(self, part: slice, variance: float) -> None:
        """Make these states independent of the others, with this variance."""
        self.covariance[part] = self.covariance[:, part] = 0
        np.fill_diagonal(self.covariance[part, part], variance)
        self._variances.steps.clear()
