"""The extended Kalman filter that follows one value of the readings. `state` has its model."""

import cmath
import math
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dgemm

from risctl.oracle import Floats, Reading
from risctl.tracking import innovation, motion
from risctl.tracking.rotation import Periodogram
from risctl.tracking.state import (
    AMPLITUDE,
    DIRECT,
    DIRECT_RATE,
    PHASE,
    PHASE_RATE,
    RESIDUALS,
    WAVE,
    Switches,
)
from risctl.tracking.variances import Step, Variances

_LEARN_EVERY = 8
_SADDLE = -0.12  # the product of the two curvatures, in rad²
_SAME_RATE = 0.05  # radians per reading


class InitialState(NamedTuple):
    """Independent Gaussian states, which count amplitudes in `unit`, and the power of the noise."""

    unit: float
    mean: Floats
    variances: Floats
    noise: float


class Paths(NamedTuple):
    """The channel by the filter's mean, in the state's units."""

    direct: complex
    slopes: Reading
    #: exp(j wave_n) / √N.
    field: Reading
    #: exp(-v / 2), which is what a phase with the variance v leaves of a path's mean.
    coherence: Floats


class ChannelFilter:
    def __init__(self, switches: Switches, prior: InitialState, magnitude_only: bool) -> None:
        self.switches, self.unit, self._magnitude_only = switches, prior.unit, magnitude_only
        self.mean, self.covariance = prior.mean, np.asfortranarray(np.diag(prior.variances))
        self.has_wave = bool(prior.mean[AMPLITUDE])
        self.age = 0
        # Few switches must be ready for both a wave and a chamber.
        self._steers = self.has_wave or switches.few
        self._variances = Variances(
            switches.few or not self.has_wave, self._steers, prior.noise / prior.unit**2
        )
        self._residual_variance = self._residual_power()
        self._periodogram = Periodogram()
        self._shortfall = 0.0  # the share of the predicted amplitude that recent readings lacked
        self._paths: Paths | None = None

    @property
    def surface_power(self) -> float:
        """The mean power that the surface gives under random patterns."""
        return float(self.unit**2 * (self.mean[AMPLITUDE] ** 2 + 2 * self._residual_variance))

    @property
    def on_saddle(self) -> bool:
        """True if the wave curves both ways, as no real one does: it then fits a side lobe."""
        return self.has_wave and bool(self.mean[WAVE][2:].prod() < _SADDLE)

    @property
    def noise(self) -> float:
        """The power of the noise in a reading, and of all that the model cannot explain."""
        return self.unit**2 * self._variances.noise

    @property
    def factor(self) -> complex:
        """From the state's amplitudes to those of a reading."""
        return self.unit * cmath.exp(1j * self.mean[PHASE])

    @property
    def paths(self) -> Paths:
        if self._paths is None:
            switches, mean = self.switches, self.mean
            field = switches.field(mean[WAVE])
            slopes = (mean[AMPLITUDE] + mean[RESIDUALS].view(complex)[switches.residual]) * field
            spread = np.vecdot(switches.terms @ self.covariance[WAVE, WAVE], switches.terms)
            self._paths = Paths(complex(*mean[DIRECT]), slopes, field, np.exp(-spread / 2))
        return self._paths

    def uncertainty(self, states: Floats) -> Floats:
        """The covariance of the real and imaginary part of S21 at these states."""
        jacobian = self._linearized(states)[1].view(float).reshape(-1, 2)
        return np.asarray(jacobian.T @ (self.covariance @ jacobian))

    def observe(self, states: Floats, reading: complex, rng: np.random.Generator) -> None:
        """Take in the present reading, and move on to the next."""
        beam, derivatives = self._linearized(states)
        reading = complex(reading) / self.factor
        self._notice_motion(states, reading, beam)
        step = self._correct(reading, beam, derivatives)
        self.age += 1
        if self.age % _LEARN_EVERY == 0:
            self._learn(rng)
        transition = motion.predict(
            self.mean, self.covariance, self._variances, self._residual_variance
        )
        motion.match_tilts(self.mean, self.covariance, self._shortfall)
        self._variances.record(step, transition)

    def recall(self, states: Floats, reading: complex) -> float:
        """Take in a past reading as if nothing had changed. Returns its squared innovation."""
        step = self._correct(complex(reading) / self.factor, *self._linearized(states))
        return float(np.mean(step.innovations**2))

    def _linearized(self, states: Floats) -> tuple[complex, Reading]:
        """The surface's expected path, and the derivatives of S21 by all but the phase."""
        _, slopes, field, coherence = self.paths
        weights = states * coherence
        paths, shares = weights * slopes, np.add.reduceat(weights * field, self.switches.firsts)
        derivatives = np.zeros(len(self.mean), complex)
        derivatives[WAVE], derivatives[AMPLITUDE] = 1j * (paths @ self.switches.terms), shares.sum()
        derivatives[DIRECT] = 1, 1j
        derivatives[RESIDUALS][::2], derivatives[RESIDUALS][1::2] = shares, 1j * shares
        return complex(paths.sum()), derivatives

    def _correct(self, reading: complex, beam: complex, derivatives: Reading) -> Step:
        predicted = beam + self.paths.direct
        if not self._magnitude_only:
            derivatives[PHASE] = 1j * predicted
        jacobian = derivatives.view(float).reshape(-1, 2)
        cross = self.covariance @ jacobian
        spread = jacobian.T @ cross + self._unexplained(beam)
        if self._magnitude_only:
            errors, whitener = innovation.of_magnitude(reading, predicted, spread)
        else:
            phase_variance = self.covariance[PHASE, PHASE]
            errors, whitener = innovation.of_complex(reading, predicted, spread, phase_variance)
        weight = innovation.huber_weight(errors)
        errors, whitener = weight * errors, math.sqrt(weight) * whitener
        gain = cross @ whitener
        self.mean += gain @ errors
        self.covariance = dgemm(-1, gain, gain, 1, self.covariance, trans_b=True, overwrite_c=True)
        self._paths = None
        return Step(errors, whitener, jacobian @ whitener, gain)

    def _unexplained(self, beam: complex) -> Floats:
        """The covariance of the noise, and of the second-order terms in the wave's errors."""
        wave, along = self.covariance[WAVE, WAVE], np.array([beam.real, beam.imag])
        scattered = (total := wave.trace()) * min(total, 1) * self.mean[AMPLITUDE] ** 2 / 2
        even = (self._variances.noise + scattered) / 2 * np.eye(2)
        return np.asarray(even + (wave**2).sum() / 2 * along[:, None] * along)

    def _notice_motion(self, states: Floats, reading: complex, beam: complex) -> None:
        """Watch for what a linearization misses when something begins to move."""
        predicted = beam + self.paths.direct
        size, missing = abs(predicted), abs(predicted) - abs(reading)
        if self._steers:
            self._periodogram.add(abs(reading), beam, predicted)
            strong = max(size, math.sqrt(self.surface_power * self.switches.count) / self.unit / 4)
            self._shortfall += (min(max(missing / strong, -0.5), 0.5) - self._shortfall) / 4
        # A reading that has kept its size, but has turned far more than any error explains.
        turn = cmath.phase(reading * predicted.conjugate())
        if not self._magnitude_only and turn**2 > 9 * self.covariance[PHASE, PHASE]:
            error = missing**2 + self._variances.noise + self.uncertainty(states).trace()
            if size**2 * min(turn**2, 1) > 25 * error:
                self.covariance[PHASE, PHASE] += turn**2
                self.covariance[PHASE_RATE, PHASE_RATE] += turn**2 / 4

    def _learn(self, rng: np.random.Generator) -> None:
        self._variances.learn(rng, self.surface_power / self.unit**2)
        self._residual_variance += (self._residual_power() - self._residual_variance) / 10
        # Rounding must not add up over days, and a turn of the direct path has no larger rate.
        self.covariance += self.covariance.T.copy(order="F")
        self.covariance /= 2
        self.mean[DIRECT_RATE] = math.remainder(self.mean[DIRECT_RATE], 2 * math.pi)
        found = self._periodogram.better_fit()
        if found and abs(found[1] - self.mean[DIRECT_RATE]) > _SAME_RATE:
            direct, rate = found
            part = np.r_[DIRECT, DIRECT_RATE]
            self.mean[part] = direct.real, direct.imag, rate
            self.covariance[part] = self.covariance[:, part] = 0
            self.covariance[part, part] = *[abs(direct) ** 2 / 10] * 2, _SAME_RATE**2 / 3
            self._variances.forget_steps()

    def _residual_power(self) -> float:
        return float(np.mean(self.mean[RESIDUALS] ** 2 + self.covariance.diagonal()[RESIDUALS]))
