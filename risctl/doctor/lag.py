"""How long after a change of pattern a stream of samples shows it."""

import math
import statistics
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from risctl.doctor.probe import Probe
from risctl.errors import InstrumentError
from risctl.oracle import Floats
from risctl.patterns import Pattern

_LONGEST_LAG_S = 1.0
_STEPS, _TRIES = 3, 5
_CLEAR_STEP = 8  # standard errors
_SMALLEST_STEP = 0.01  # of the amplitude
_MARGIN = 2
_SHORTEST_LATENCY_S = 0.002


@runtime_checkable
class Stream(Protocol):
    """A bench whose `receiver` offers these also gets the lag test."""

    sample_rate_hz: float
    #: How long the receiver discards samples. The doctor varies it, then puts it back.
    latency_s: float

    def listen(self, duration_s: float) -> tuple[Floats, Floats, float]:
        """Times from now, the amplitude at each, and how many samples a second arrived."""


@dataclass(frozen=True)
class Lag:
    #: The median of a few steps. None if no step showed.
    lag_s: float | None
    measured_rate_hz: float | None

    def suggestion(self, latency_s: float) -> float | None:
        """A latency_s with a margin, if the present one is too short or needlessly long."""
        if self.lag_s is None:
            return None
        enough_s = _rounded_up(max(_MARGIN * self.lag_s, _SHORTEST_LATENCY_S))
        return None if self.lag_s <= latency_s <= 4 * enough_s else enough_s


def measure_lag(probe: Probe, stream: Stream, patterns: Pattern) -> Lag:
    """Change the pattern, and find the step in the stream's level."""
    lags_s: list[float] = []
    rates_hz = []
    window_s = max(_LONGEST_LAG_S, stream.latency_s)
    steady = False  # whether the step of every earlier change has passed
    for pattern in patterns[: 1 + _TRIES]:
        probe.apply(pattern)
        try:
            times_s, amplitudes, rate_hz = stream.listen(window_s)
        except InstrumentError as error:
            probe.retries.append(str(error))
            steady = False
            continue
        rates_hz.append(rate_hz)
        if steady and (lag_s := _step_time(times_s, amplitudes)) is not None:
            lags_s.append(lag_s)
            if len(lags_s) == _STEPS:
                break
            window_s = min(window_s, 4 * max(lags_s) + _LONGEST_LAG_S / 10)
        steady = True
    return Lag(_middle(lags_s), _middle(rates_hz))


@contextmanager
def discarding_for(stream: Stream, latency_s: float) -> Iterator[None]:
    configured, stream.latency_s = stream.latency_s, latency_s
    try:
        yield
    finally:
        stream.latency_s = configured


def _step_time(times_s: Floats, levels: Floats) -> float | None:
    """The change point of least squares, if the two levels around it clearly differ."""
    count = len(levels)
    if count < 4:
        return None
    before = np.arange(1, count)
    sums = np.cumsum(levels - levels.mean())[:-1]
    explained = sums**2 * count / (before * (count - before))
    last = int(explained.argmax())
    size = abs(levels[: last + 1].mean() - levels[last + 1 :].mean())
    variance = (levels.var() * count - explained[last]) / (count - 2)
    if explained[last] < _CLEAR_STEP**2 * variance or size < _SMALLEST_STEP * levels.mean():
        return None
    return max(float(times_s[last]), 0)


def _middle(values: list[float]) -> float | None:
    return statistics.median_high(values) if values else None


def _rounded_up(value: float) -> float:
    """To two significant digits."""
    digits = 1 - math.floor(math.log10(value))
    return round(math.ceil(round(value * 10.0**digits, 6)) / 10.0**digits, digits)
