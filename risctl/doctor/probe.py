"""The doctor's hold on an oracle: it counts and times readings, and leaves no trace."""

import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Protocol, runtime_checkable

import numpy as np

from risctl.errors import InstrumentError
from risctl.oracle import ChannelOracle, Reading, pattern_kept
from risctl.patterns import Pattern


@runtime_checkable
class Staged(Protocol):
    """An oracle that offers these also gets the stage times and the settling test."""

    #: The wait between setting a pattern and the sweep. The doctor varies it, then puts it back.
    settle_s: float

    def stage_times_s(self) -> dict[str, float]:
        """How long each stage of the last reading took."""


class Probe:
    def __init__(self, oracle: ChannelOracle) -> None:
        self._oracle = oracle
        self.staged = oracle if isinstance(oracle, Staged) else None
        self.elements = oracle.elements
        #: Set once the phase has proved useless.
        self.magnitudes = False
        self.retries: list[str] = []
        self.durations_s: list[float] = []
        self.stages_s: list[dict[str, float]] = []

    def read(self, patterns: Iterable[Pattern]) -> Reading:
        """One row for each pattern."""
        readings = []
        for pattern in patterns:
            start = time.perf_counter()
            reading = np.array(self._oracle.measure(pattern), complex, ndmin=1)
            self.durations_s.append(time.perf_counter() - start)
            if not np.isfinite(reading).all():
                raise InstrumentError("a reading is not a finite number; check the receiver")
            if self.staged:
                self.stages_s.append(self.staged.stage_times_s())
            readings.append(reading)
        return np.array(np.abs(readings) if self.magnitudes else readings, complex)

    def apply(self, pattern: Pattern) -> None:
        self._oracle.apply(pattern)

    @contextmanager
    def settling_for(self, settle_s: float | None) -> Iterator[None]:
        if self.staged is None or settle_s is None:
            yield
            return
        configured, self.staged.settle_s = self.staged.settle_s, settle_s
        try:
            yield
        finally:
            self.staged.settle_s = configured


@contextmanager
def probing(oracle: ChannelOracle) -> Iterator[Probe]:
    """Afterwards the oracle is back on the pattern that it had, if that was known."""
    probe, listener = Probe(oracle), oracle.on_retry

    def note(cause: str) -> None:
        probe.retries.append(cause)
        if listener:
            listener(cause)

    with pattern_kept(oracle):
        oracle.on_retry = note
        try:
            yield probe
        finally:
            oracle.on_retry = listener
