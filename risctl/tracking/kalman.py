"""The extended Kalman filter that follows one value of the readings (BLK 10.3).

With C = H P Hᵀ + R = (W Wᵀ)⁻¹, one update is

    v = Wᵀ (y - prediction)
    G = P Hᵀ W
    s ← s + G v
    P ← P - G Gᵀ

In this form P stays symmetric, and `innovation` can put in a v and a W that suit magnitudes.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dgemm

from risctl.noise import NoiseModel, huber_weight
from risctl.oracle import Floats, Reading
from risctl.tracking import innovation, motion
from risctl.tracking.adaptive_noise import AdaptiveNoise, Step
from risctl.tracking.initial import InitialState
from risctl.tracking.periodogram import Periodogram
from risctl.tracking.state import (
    AMPLITUDE,
    CURVATURES,
    DIRECT,
    DIRECT_RATE,
    PHASE,
    PHASE_RATE,
    RESIDUALS,
    TILT_RATES,
    WAVE,
    StateSpace,
)
from risctl.tracking.turns import TurnDetector

_LEARN_EVERY = 8  # readings. A choice of effort
_SAME_RATE = 0.05  # radians per reading: two steps of the periodogram
# Guesses. A direct path from this many times the surface's amplitude at random is *strong*. It may
# turn fast, but its size stays within this share of its mean over so many readings.
_STRONG = 3
_STEADY = 0.45
_SIZE_MEMORY = 200


class Paths(NamedTuple):
    """The channel by the filter's mean, in the state's units."""

    direct: complex
    slopes: Reading
    #: exp(j wave_i) / √N.
    field: Reading
    #: exp(-v / 2), which is what a phase with the variance v leaves of a path's mean.
    coherence: Floats


class ChannelFilter:
    def __init__(self, space: StateSpace, initial: InitialState, magnitude_only: bool) -> None:
        self.space = space
        self.unit = initial.unit
        self.mean = initial.mean
        self.covariance = np.asfortranarray(np.diag(initial.variances))
        self.has_wave = bool(initial.mean[AMPLITUDE])
        self.age = 0
        self._magnitude_only = magnitude_only
        self._steers = self.has_wave or space.few
        floor = 2 * initial.noise.floor / initial.unit**2
        in_chamber = space.few or not self.has_wave
        self._adaptive = AdaptiveNoise(in_chamber, self._steers, floor, initial.noise.step_db)
        self._residual_variance = self._residual_power()
        self._periodogram = Periodogram()
        self._turns = TurnDetector(space)
        self._shortfall = 0.0  # the share of the predicted amplitude that recent readings lacked
        self._direct_size = math.hypot(*initial.mean[DIRECT])
        self._paths: Paths | None = None

    @property
    def surface_power(self) -> float:
        """The mean power that the surface gives under random patterns."""
        return float(self.unit**2 * (self.mean[AMPLITUDE] ** 2 + 2 * self._residual_variance))

    @property
    def on_saddle(self) -> bool:
        """True if the wave curves both ways by a third of a radian: it then fits a side lobe."""
        return self.has_wave and bool(self.mean[CURVATURES].prod() < -0.12)

    @property
    def noise(self) -> NoiseModel:
        """Of a magnitude. It includes all that the model cannot explain."""
        noise = self._adaptive.noise
        return NoiseModel(self.unit**2 * noise.floor, noise.share, noise.step_db)

    @property
    def factor(self) -> complex:
        """From the state's amplitudes to those of a reading."""
        return self.unit * cmath.exp(1j * self.mean[PHASE])

    @property
    def paths(self) -> Paths:
        if self._paths is None:
            space = self.space
            field = space.field(self.mean[WAVE])
            residuals = self.mean[RESIDUALS].view(complex)[space.residual]
            slopes = (self.mean[AMPLITUDE] + residuals) * field
            spread = np.vecdot(space.terms @ self.covariance[WAVE, WAVE], space.terms)
            self._paths = Paths(complex(*self.mean[DIRECT]), slopes, field, np.exp(-spread / 2))
        return self._paths

    def uncertainty(self, signs: Floats) -> Floats:
        """H P Hᵀ at this pattern."""
        jacobian = self._linearized(signs)[1].view(float).reshape(-1, 2)
        return np.asarray(jacobian.T @ (self.covariance @ jacobian))

    def observe(self, signs: Floats, reading: complex, rng: np.random.Generator) -> None:
        """Take in the present reading, and move on to the next."""
        beam, derivatives = self._linearized(signs)
        reading = complex(reading) / self.factor
        self._notice_motion(signs, reading, beam)
        if self._shortfall > motion.USUAL_SHORTFALL and self._follow_turn():
            beam, derivatives = self._linearized(signs)
        step = self._update(reading, beam, derivatives)
        self._direct_size += (math.hypot(*self.mean[DIRECT]) - self._direct_size) / _SIZE_MEMORY
        self.age += 1
        if self.age % _LEARN_EVERY == 0:
            self._learn(rng)
        if self._steers and self.age % 2 == 0:
            self._find_direct_rate()
        transition = motion.predict(
            self.mean, self.covariance, self._adaptive, self._residual_variance
        )
        motion.match_tilts(self.mean, self.covariance, self._shortfall)
        self._adaptive.record(step, transition)

    def recall(self, signs: Floats, reading: complex) -> float:
        """Take in a past reading as if nothing had changed. Returns its squared innovation."""
        step = self._update(complex(reading) / self.factor, *self._linearized(signs))
        return float(np.mean(step.innovations**2))

    def _linearized(self, signs: Floats) -> tuple[complex, Reading]:
        """The surface's expected path, and the derivatives of y by all but the phase."""
        _, slopes, field, coherence = self.paths
        weights = signs * coherence
        paths = weights * slopes
        by_residual = np.add.reduceat(weights * field, self.space.firsts)
        derivatives = np.zeros(len(self.mean), complex)
        derivatives[WAVE] = 1j * (paths @ self.space.terms)
        derivatives[AMPLITUDE] = by_residual.sum()
        derivatives[DIRECT] = 1, 1j
        derivatives[RESIDUALS][::2] = by_residual
        derivatives[RESIDUALS][1::2] = 1j * by_residual
        return complex(paths.sum()), derivatives

    def _update(self, reading: complex, beam: complex, derivatives: Reading) -> Step:
        predicted = beam + self.paths.direct
        if not self._magnitude_only:
            derivatives[PHASE] = 1j * predicted
        jacobian = derivatives.view(float).reshape(-1, 2)
        cross = self.covariance @ jacobian
        spread = jacobian.T @ cross + self._unexplained(beam, abs(predicted) ** 2)
        if self._magnitude_only:
            errors, whitener = innovation.of_magnitude(reading, predicted, spread)
        else:
            phase_variance = self.covariance[PHASE, PHASE]
            errors, whitener = innovation.of_complex(reading, predicted, spread, phase_variance)
        weight = huber_weight(errors)
        errors = weight * errors
        whitener = math.sqrt(weight) * whitener
        gain = cross @ whitener
        self.mean += gain @ errors
        self.covariance = dgemm(-1, gain, gain, 1, self.covariance, trans_b=True, overwrite_c=True)
        self._paths = None
        return Step(errors, whitener, jacobian @ whitener, gain, abs(predicted) ** 2)

    def _unexplained(self, beam: complex, level: float) -> Floats:
        """R: the noise, and the terms of second order in the wave's errors.

        Those errors scatter some of the wave's power at random, and shorten the beam.
        """
        wave = self.covariance[WAVE, WAVE]
        scattered = wave.trace() * min(wave.trace(), 1) * self.mean[AMPLITUDE] ** 2 / 2
        even = (self._adaptive.noise.variance(level) + scattered / 2) * np.eye(2)
        along = np.array([beam.real, beam.imag])
        return np.asarray(even + (wave**2).sum() / 2 * np.outer(along, along))

    def _notice_motion(self, signs: Floats, reading: complex, beam: complex) -> None:
        """Watch for what a linearization misses when something begins to move."""
        predicted = beam + self.paths.direct
        size = abs(predicted)
        missing = size - abs(reading)
        if self._steers:
            self._periodogram.add(abs(reading), beam, predicted)
            self._turns.add(self.mean, signs, abs(reading), missing)
            focused = math.sqrt(self.surface_power * self.space.switches) / self.unit
            share = missing / max(size, focused / 4)
            self._shortfall += (min(max(share, -1 / 2), 1 / 2) - self._shortfall) / 4
        # A reading that has kept its size, but has turned far more than any error explains.
        turn = cmath.phase(reading * predicted.conjugate())
        if not self._magnitude_only and turn**2 > 3**2 * self.covariance[PHASE, PHASE]:
            noise = 2 * self._adaptive.noise.variance(size**2)
            error = missing**2 + noise + self.uncertainty(signs).trace()
            if size**2 * min(turn**2, 1) > 5**2 * error:
                self.covariance[PHASE, PHASE] += turn**2
                self.covariance[PHASE_RATE, PHASE_RATE] += turn**2 / 4

    def _follow_turn(self) -> bool:
        """Take over the state after a turn, if the latest readings show one."""
        if (state := self._turns.better_state()) is None:
            return False
        rates = np.r_[TILT_RATES, DIRECT_RATE]
        self.covariance[rates, rates] += ((state - self.mean)[rates] / 8) ** 2
        self.mean = state
        self._paths = None
        self._shortfall = 0
        self._periodogram = Periodogram()
        self._adaptive.forget_steps()
        return True

    def _learn(self, rng: np.random.Generator) -> None:
        self._adaptive.learn(rng, self.surface_power / self.unit**2)
        self._residual_variance += (self._residual_power() - self._residual_variance) / 10
        # Rounding must not add up over days, and a turn of the direct path has no larger rate.
        self.covariance += self.covariance.T.copy(order="F")
        self.covariance /= 2
        self.mean[DIRECT_RATE] = math.remainder(self.mean[DIRECT_RATE], 2 * math.pi)

    def _find_direct_rate(self) -> None:
        """Start the direct path anew if the periodogram knows better than the filter."""
        found = self._periodogram.better_fit()
        if not found or abs(found[1] - self.mean[DIRECT_RATE]) <= _SAME_RATE:
            return
        direct, rate = found
        size = self._direct_size
        if size > _STRONG and abs(abs(direct) - size) > _STEADY * size:
            return  # a chance fit
        part = np.r_[DIRECT, DIRECT_RATE]
        self.mean[part] = direct.real, direct.imag, rate
        self.covariance[part] = self.covariance[:, part] = 0
        self.covariance[part, part] = *[abs(direct) ** 2 / 10] * 2, _SAME_RATE**2 / 3
        self._adaptive.forget_steps()

    def _residual_power(self) -> float:
        return float(np.mean(self.mean[RESIDUALS] ** 2 + self.covariance.diagonal()[RESIDUALS]))
