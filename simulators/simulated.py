"""What every simulated oracle shares: its settings, and how it takes a reading."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic import Field, field_validator

from risctl import limits
from risctl.errors import InputError
from risctl.oracle import ChannelOracle, OracleSettings, Reading
from risctl.patterns import Pattern
from risctl.physics.mnt import MntModel
from risctl.physics.model_oracle import ModelOracle
from risctl.settings import Seed, field_error

from .channel import Channel as Channel
from .impairments import Impairments, typical_gain
from .loads import AnyLoads
from .moving import MovingChannel
from .noise import Drift, NoiseStream, SeekableNoise, rounded, scattered

MOST_ANTENNAS = 16  # at each end
_FINEST_STEP_DB = 0.001
_SCATTER_STREAM = 100  # apart from the streams of the room and the noise, so it changes neither


class SimulatedSettings(OracleSettings):
    """The keys that all simulated kinds take."""

    seed: Seed = 0
    """Fixes the realization and the noise."""
    snr_db: float | None = Field(None, ge=-100, le=300)
    """Mean |S21|² over random patterns, over the noise variance. No noise if left out."""
    scatter_db: float = Field(0, ge=0, le=20)
    """The standard deviation, in dB, of a random gain on each reading."""
    step_db: float = Field(0, ge=0, le=20)
    """Levels are rounded to multiples of this many dB. At 0 they are not rounded."""
    loads: AnyLoads = ((-1, 0), (1, 0))
    """[re, im] of the reflection coefficient in states 0 and 1, or a table against frequency."""
    rows: int | None = Field(None, ge=1, le=limits.SIMULATED_ELEMENTS)
    """Rows of the surface. By default the squarest grid."""
    magnitude_only: bool = False
    """Report |S21| with no phase."""
    direct_path_db: float | None = Field(None, ge=-60, le=60)
    """Add a path past the surface, this much stronger than the mean of all other paths."""
    dead_elements: tuple[int, ...] = Field((), max_length=limits.SIMULATED_ELEMENTS)
    """Elements, counted from 1, that stay in state 0 whatever the pattern."""
    drift_deg: float = Field(0, ge=-36_000, le=36_000)
    """The phase of the readings turns by this much in every 1000 readings."""
    drift_db: float = Field(0, ge=-60, le=60)
    """Their level has moved by this much after 1000 readings, and then swings back."""

    @field_validator("step_db")
    @classmethod
    def _none_or_visible(cls, step_db: float) -> float:
        if 0 < step_db < _FINEST_STEP_DB:
            raise InputError(f"use at least {_FINEST_STEP_DB:g}, or 0 for no rounding")
        return step_db

    @abstractmethod
    def channel(self) -> Channel:
        """The noise-free channel."""

    def build(self) -> ChannelOracle:
        return SimulatedOracle(self, self.channel())


class SimulatedOracle(ChannelOracle):
    """Its clock counts readings, and drives both drift and motion."""

    def __init__(
        self, settings: SimulatedSettings, channel: Channel, noise: type[NoiseStream] = NoiseStream
    ) -> None:
        self._settings, self._facts = settings, channel.facts
        self.elements, self.rows = channel.models[0].elements, settings.rows
        if self.rows and self.elements % self.rows:
            raise field_error("rows", f"must divide the {self.elements} elements")
        self._impairments = Impairments.of(channel, settings.dead_elements, settings.direct_path_db)
        first = self._enter(channel)
        self.frequencies_hz, self.links = first.frequencies_hz, first.links
        self.batch_size, self.pattern = first.batch_size, first.pattern
        self.magnitude_only, self.warnings = settings.magnitude_only, channel.warnings
        self.step_db = settings.step_db
        self._width = len(first.models) * len(first.links)
        self._deviation = 0.0  # of the real and of the imaginary part
        if settings.snr_db is not None:
            signal = typical_gain(first.models)
            self._deviation = math.sqrt(signal / 10 ** (settings.snr_db / 10) / 2)
        self._noise = (SeekableNoise if channel.after else noise)(settings.seed, 1)
        self._scatter = SeekableNoise(settings.seed, _SCATTER_STREAM)
        self._drift = Drift(settings.drift_deg, settings.drift_db)
        self._clock = 0
        coarse = settings.magnitude_only or settings.scatter_db or settings.step_db
        self._ideal = not (self._deviation or self._drift or coarse)

    def _enter(self, channel: Channel) -> ModelOracle:
        """Take all further readings from this channel, and return it as it is at the start."""
        impairments = self._impairments
        first = ModelOracle(impairments.models(channel), channel.frequencies_hz, channel.links)
        # One assignment, so that a reading in another thread sees the old channel or the new one.
        self._exact = MovingChannel(channel.after, impairments) if channel.after else first
        return first

    @property
    def models(self) -> Sequence[MntModel]:  # type: ignore[override]
        """As at the next reading."""
        return self.models_at(self._clock)

    def models_at(self, readings: int) -> Sequence[MntModel]:
        """The exact model at each frequency, after so many readings."""
        exact = self._exact
        return exact.models(readings) if isinstance(exact, MovingChannel) else exact.models

    def measure(self, pattern: Pattern) -> Reading:
        exact, clock = self._exact, self._clock
        self._clock += 1
        if isinstance(exact, MovingChannel):
            reading = exact.reading(pattern, clock)
        else:
            reading = exact.measure(pattern)
        return reading if self._ideal else self._observed(reading[None], clock)[0]

    def measure_many(self, patterns: Pattern) -> Reading:
        exact, clock = self._exact, self._clock
        if isinstance(exact, MovingChannel):
            return super().measure_many(patterns)
        self._clock += len(patterns)
        return self._observed(exact.measure_many(patterns), clock)

    def _observed(self, readings: Reading, clock: int) -> Reading:
        if self._drift:
            readings = readings * self._drift.factors(clock, len(readings))[:, None]
        if self._deviation:
            noise = self._noise.draw(readings.size)
            readings = readings + self._deviation * noise.reshape(readings.shape)
        if self.magnitude_only:
            readings = np.abs(readings).astype(complex)
        if self._settings.scatter_db:
            readings = scattered(readings, self._settings.scatter_db, self._scatter)
        if self.step_db:
            readings = rounded(readings, self.step_db)
        return readings

    def apply(self, pattern: Pattern) -> None:
        self.pattern = pattern.copy()

    def restart_noise(self, seed: int, skip: int = 0) -> None:
        if isinstance(exact := self._exact, ModelOracle):
            exact.restart_noise(seed, skip)
        self._noise = type(self._noise)(self._settings.seed, 2, seed)
        self._scatter = SeekableNoise(self._settings.seed, _SCATTER_STREAM + 1, seed)
        self._scatter.skip(skip)
        self._clock = skip
        if self._deviation:
            self._noise.skip(skip * self._width)

    def describe(self) -> dict[str, Any]:
        return {"simulator": self._settings.model_dump(mode="json") | self._facts}
