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
from risctl.mnt import Loads, MntModel
from risctl.model_oracle import ModelOracle
from risctl.oracle import ChannelOracle, OracleSettings, Reading, mean_gain
from risctl.patterns import Pattern, random_patterns
from risctl.settings import Seed, field_error

_SIGNAL_PATTERNS = 256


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
        self._exact = ModelOracle(channel.models, channel.frequencies_hz)
        self.elements, self.rows = self._exact.elements, settings.rows
        if self.rows and self.elements % self.rows:
            raise field_error("rows", f"must divide the {self.elements} elements")
        self.models, self.frequencies_hz = self._exact.models, self._exact.frequencies_hz
        self.batch_size, self.pattern = self._exact.batch_size, self._exact.pattern
        self.magnitude_only, self.warnings = settings.magnitude_only, channel.warnings
        self._deviation = 0.0  # of the real and of the imaginary part
        if settings.snr_db is not None:
            patterns = random_patterns(np.random.default_rng(0), _SIGNAL_PATTERNS, self.elements)
            signal = mean_gain(self._exact.measure_many(patterns))
            self._deviation = math.sqrt(signal / 10 ** (settings.snr_db / 10) / 2)
        self._rng = np.random.default_rng([settings.seed, 1])

    def measure(self, pattern: Pattern) -> Reading:
        return self._observed(self._exact.measure(pattern))

    def measure_many(self, patterns: Pattern) -> Reading:
        return self._observed(self._exact.measure_many(patterns))

    def _observed(self, exact: Reading) -> Reading:
        if self._deviation:
            noise = self._rng.standard_normal(2 * exact.size).view(complex)
            exact = exact + self._deviation * noise.reshape(exact.shape)
        return np.abs(exact).astype(complex) if self.magnitude_only else exact

    def apply(self, pattern: Pattern) -> None:
        self.pattern = pattern.copy()

    def restart_noise(self, seed: int, skip: int = 0) -> None:
        self._rng = np.random.default_rng([self._settings.seed, 2, seed])
        for _ in range(skip if self._deviation else 0):
            self._rng.standard_normal(2 * len(self.models))

    def describe(self) -> dict[str, Any]:
        return {"simulator": self._settings.model_dump(mode="json") | self._facts}
