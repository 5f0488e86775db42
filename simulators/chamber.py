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
    """Mixes the paths that end at each antenna, by unitary matrices that turn with time.

    Each is U = F⁻¹ diag(exp(jθ)) F, with F the Fourier matrix. It keeps the paths' power and their
    statistics. The angles θ are Gaussian with a variance v, so that U's diagonal is exp(-v / 2).
    Every path passes one such matrix at each end, which leaves it a correlation of exp(-v).
    """

    def __init__(self, channel: Channel, motion: ChamberMotion, seed: int) -> None:
        self._channel, self._jump_at = channel, motion.jump_at or math.inf
        rng, model = np.random.default_rng([seed, 3]), channel.models[0]
        slow = math.sqrt(math.log(2)) / (motion.coherence_readings or math.inf)
        sudden = math.sqrt(-math.log(max(motion.jump_correlation, _UNCORRELATED)))
        sizes = [model.elements + antennas for antennas in reversed(model.s_rt.shape)]
        self._speeds = [slow * _normal_quantiles(rng, size) for size in sizes]
        self._jumps = [sudden * _normal_quantiles(rng, size) for size in sizes]

    def after(self, readings: int) -> Channel:
        arriving, leaving = (
            np.exp(1j * (speeds * readings + jump * (readings >= self._jump_at)))
            for speeds, jump in zip(self._speeds, self._jumps, strict=True)
        )

        def stirred(model: MntModel) -> MntModel:
            receivers, transmitters = model.s_rt.shape
            rows = _mixed(np.hstack([model.s_rt, model.s_rs]), arriving)
            columns = _mixed(np.vstack([rows[:, :transmitters], model.s_st]).T, leaving).T
            s_rt, s_st = columns[:receivers], columns[receivers:]
            return replace(model, s_rt=s_rt, s_rs=rows[:, transmitters:], s_st=s_st)

        return replace(self._channel, models=[stirred(model) for model in self._channel.models])


def _mixed(rows: Matrix, turns: Matrix) -> Matrix:
    return np.asarray(np.fft.ifft(np.fft.fft(rows) * turns))


def _normal_quantiles(rng: np.random.Generator, count: int) -> Floats:
    """In random order. Unlike random draws, they give every seed the stated correlation."""
    return np.asarray(rng.permutation(ndtri((np.arange(count) + 0.5) / count)))
