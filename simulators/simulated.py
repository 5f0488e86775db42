"""What every simulated oracle shares: its settings, and the noise on its readings."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pydantic import Field, field_validator

from risctl import limits
from risctl.errors import InputError
from risctl.oracle import ChannelOracle, OracleSettings, Reading, mean_gain
from risctl.patterns import Pattern, random_patterns
from risctl.physics.mnt import Loads, MntModel
from risctl.physics.model_oracle import ModelOracle
from risctl.settings import Seed, field_error

from .impairments import with_dead_elements, with_direct_path

_SIGNAL_PATTERNS = 256
_DRIFT_READINGS = 1000


@dataclass(frozen=True, eq=False)
class Channel:
    """A single-link model at each frequency, and what is worth reporting about them."""

    models: Sequence[MntModel]
    frequencies_hz: Sequence[float] = ()
    facts: dict[str, Any] = field(default_factory=dict)
    warnings: Sequence[str] = ()


class SimulatedSettings(OracleSettings):
    """The keys that all simulated kinds take."""

    seed: Seed = 0
    """Fixes the realization and the noise."""
    snr_db: float | None = Field(None, ge=-100, le=300)
    """Mean |S21|² over random patterns, over the noise variance. No noise if left out."""
    loads: tuple[tuple[float, float], tuple[float, float]] = ((-1, 0), (1, 0))
    """[re, im] of the reflection coefficient in states 0 and 1."""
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

    @field_validator("loads")
    @classmethod
    def _distinct_and_passive(cls, loads: Any) -> Any:
        if loads[0] == loads[1]:
            raise InputError("the two states are the same load; make them differ")
        if max(math.hypot(*load) for load in loads) > 1.001:
            raise InputError("a load reflects more than it receives; keep |[re, im]| within 1")
        return loads

    @property
    def complex_loads(self) -> Loads:
        return complex(*self.loads[0]), complex(*self.loads[1])

    @abstractmethod
    def channel(self) -> Channel:
        """The noise-free channel."""

    def build(self) -> ChannelOracle:
        return SimulatedOracle(self, self.channel())


class SimulatedOracle(ChannelOracle):
    def __init__(self, settings: SimulatedSettings, channel: Channel) -> None:
        self._settings, self._facts = settings, channel.facts
        self._exact = ModelOracle(_impaired(channel.models, settings), channel.frequencies_hz)
        self.elements, self.rows = self._exact.elements, settings.rows
        if self.rows and self.elements % self.rows:
            raise field_error("rows", f"must divide the {self.elements} elements")
        self.models, self.frequencies_hz = self._exact.models, self._exact.frequencies_hz
        self.batch_size, self.pattern = self._exact.batch_size, self._exact.pattern
        self.magnitude_only, self.warnings = settings.magnitude_only, channel.warnings
        self._deviation = 0.0  # of the real and of the imaginary part
        if settings.snr_db is not None:
            signal = _typical_gain(self.models)
            self._deviation = math.sqrt(signal / 10 ** (settings.snr_db / 10) / 2)
        self._rng = np.random.default_rng([settings.seed, 1])
        self._drifts = bool(settings.drift_deg or settings.drift_db)
        self._taken = 0  # the clock of the drift
        self._ideal = not (self._deviation or self._drifts or self.magnitude_only)

    def measure(self, pattern: Pattern) -> Reading:
        exact = self._exact.measure(pattern)
        return exact if self._ideal else self._observed(exact)

    def measure_many(self, patterns: Pattern) -> Reading:
        return self._observed(self._exact.measure_many(patterns))

    def _observed(self, exact: Reading) -> Reading:
        if self._drifts:
            exact = exact * self._drift(exact.size // len(self.models)).reshape(
                *exact.shape[:-1], 1
            )
        if self._deviation:
            noise = self._rng.standard_normal(2 * exact.size).view(complex)
            exact = exact + self._deviation * noise.reshape(exact.shape)
        return np.abs(exact).astype(complex) if self.magnitude_only else exact

    def _drift(self, count: int) -> Reading:
        """The factor on each of the next readings."""
        age = (self._taken + np.arange(count)) / _DRIFT_READINGS
        self._taken += count
        level = 10 ** (self._settings.drift_db * np.sin(age * np.pi / 2) / 20)
        return np.asarray(level * np.exp(1j * math.radians(self._settings.drift_deg) * age))

    def apply(self, pattern: Pattern) -> None:
        self.pattern = pattern.copy()

    def restart_noise(self, seed: int, skip: int = 0) -> None:
        self._exact.restart_noise(seed, skip)
        self._rng = np.random.default_rng([self._settings.seed, 2, seed])
        self._taken = skip
        for _ in range(skip if self._deviation else 0):
            self._rng.standard_normal(2 * len(self.models))

    def describe(self) -> dict[str, Any]:
        return {"simulator": self._settings.model_dump(mode="json") | self._facts}


def _impaired(models: Sequence[MntModel], settings: SimulatedSettings) -> Sequence[MntModel]:
    elements = models[0].elements
    for number in settings.dead_elements:
        if not 1 <= number <= elements:
            raise field_error("dead_elements", f"there is no element {number}; use 1 to {elements}")
    if dead := [number - 1 for number in settings.dead_elements]:
        models = [with_dead_elements(model, dead) for model in models]
    if settings.direct_path_db is not None:
        gain = _typical_gain(models) * 10 ** (settings.direct_path_db / 10)
        models = [with_direct_path(model, gain) for model in models]
    return models


def _typical_gain(models: Sequence[MntModel]) -> float:
    """Mean |S21|² over a fixed set of random patterns."""
    patterns = random_patterns(np.random.default_rng(0), _SIGNAL_PATTERNS, models[0].elements)
    return mean_gain(ModelOracle(models).measure_many(patterns))
