"""What the two reverberant kinds share: several antennas, and a room that changes."""

import math
from dataclasses import replace
from typing import Self

import numpy as np
from pydantic import Field, model_validator
from scipy.special import ndtri

from risctl import limits
from risctl.oracle import ChannelOracle, Floats
from risctl.physics.mnt import Matrix, MntModel
from risctl.settings import Settings, field_error

from .channel import Channel
from .simulated import MOST_ANTENNAS, SimulatedOracle, SimulatedSettings

_UNCORRELATED = 1e-4  # stands in for 0, which would take infinite angles


class ChamberMotion(Settings):
    """A room that changes slowly, at once, or both."""

    coherence_readings: float | None = Field(None, ge=1e-3, le=limits.SEED)
    """The channel's correlation with what it was τ readings ago is 2^-(τ / this)²."""
    jump_at: int | None = Field(None, ge=1, le=limits.SEED)
    """The room changes at once after this many readings."""
    jump_correlation: float = Field(0, ge=0, le=1)
    """The correlation between the channels on either side of the jump. 0 is a new room."""

    @model_validator(mode="after")
    def _something_changes(self) -> Self:
        if self.jump_at is None and self.jump_correlation:
            raise field_error("jump_at", "is needed with jump_correlation; add it")
        if self.jump_at is None and self.coherence_readings is None:
            raise field_error("coherence_readings", "nothing would change; give this or jump_at")
        return self


class ChamberSettings(SimulatedSettings):
    """The keys that `mnt` and `heidelberg` add to those of every simulator."""

    transmitters: int = Field(1, ge=1, le=MOST_ANTENNAS)
    """Transmitting antennas, on the first ports."""
    receivers: int = Field(1, ge=1, le=MOST_ANTENNAS)
    """Receiving antennas, on the next ports. A reading has a link for each pair."""
    motion: ChamberMotion | None = None

    def build(self) -> ChannelOracle:
        channel = self.channel()
        if self.motion:
            channel = replace(channel, after=Stirring(channel, self.motion, self.seed).after)
        return SimulatedOracle(self, channel)


class Stirring:
    """Changes every path that ends at an antenna. The coupling between elements stays.

    S_RS and S_ST each keep the root of the correlation, as a path by way of the surface takes both.
    """

    def __init__(self, channel: Channel, motion: ChamberMotion, seed: int) -> None:
        self._channel = channel
        rng, (elements, transmitters) = (
            np.random.default_rng([seed, 3]),
            channel.models[0].s_st.shape,
        )
        self._direct = _Mixer(rng, transmitters + elements, motion, exponent=1)
        self._outgoing = _Mixer(rng, elements, motion, exponent=0.5)
        self._incoming = _Mixer(rng, elements, motion, exponent=0.5)

    def after(self, readings: int) -> Channel:
        def stirred(model: MntModel) -> MntModel:
            # S_RT has too few entries to mix among themselves, and S_RS has more of their kind.
            arriving = self._direct.mix(np.hstack([model.s_rt, model.s_rs]), readings)
            return replace(
                model,
                s_rt=arriving[:, : -model.elements],
                s_rs=self._outgoing.mix(model.s_rs, readings),
                s_st=self._incoming.mix(model.s_st.T, readings).T,
            )

        return replace(self._channel, models=[stirred(model) for model in self._channel.models])


class _Mixer:
    """The unitary matrix F⁻¹ diag(exp(jθ)) F, where F is the Fourier matrix and θ grows with time.

    It keeps the power of a row of paths, and their statistics. Angles θ that are Gaussian with a
    variance v leave a correlation of exp(-v / 2): the motion's, to the power of `exponent`.
    """

    def __init__(
        self, rng: np.random.Generator, size: int, motion: ChamberMotion, exponent: float
    ) -> None:
        # Unlike random draws, quantiles give every seed the stated correlation.
        quantiles = ndtri((np.arange(size) + 0.5) / size)

        def angles(correlation: float) -> Floats:
            variance = -2 * exponent * math.log(max(correlation, _UNCORRELATED))
            return np.asarray(math.sqrt(variance) * rng.permutation(quantiles))

        self._per_reading = angles(0.5) / (motion.coherence_readings or math.inf)
        self._jump, self._jump_at = angles(motion.jump_correlation), motion.jump_at or math.inf

    def mix(self, rows: Matrix, readings: int) -> Matrix:
        angles = self._per_reading * readings + self._jump * (readings >= self._jump_at)
        return np.asarray(np.fft.ifft(np.fft.fft(rows) * np.exp(1j * angles)), order="C")
