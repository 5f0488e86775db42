"""Recording a job's readings, replaying them on resume, and stopping on request."""

import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from risctl import limits
from risctl.jobs.model import RETRIES_SHOWN, Retry, Status, timestamp
from risctl.oracle import ChannelOracle, Floats, Reading, decibels
from risctl.patterns import Pattern, to_bits
from risctl.search.search import Stop, refuse_reading
from risctl.store.record import Readings, Record

# Readings that come faster than this share one commit. Clients see only committed readings.
_COMMIT_EVERY_S = 0.1


class Journal:
    """Collects readings and status, commits them together, and only then tells the service."""

    def __init__(
        self,
        record: Record,
        status: Status,
        report: Callable[[Status], None],
        stop_reason: Callable[[], str | None],
    ) -> None:
        self.record, self.status = record, status.changed(measurements=record.count())
        self._report, self._stop_reason = report, stop_reason
        #: The costs to store beside the readings, for the job's curve.
        self.costs: Callable[[Reading], Floats] = lambda s21: np.zeros(len(s21))
        #: The pattern that the job would return now.
        self.best: Callable[[], Pattern | None] = lambda: None
        #: How many readings the job will take in all, if known.
        self.expected: int | None = None
        #: Set once a cancel has been heeded, so that the job can still wrap up.
        self.concluding = False
        self.count = self.status.measurements
        self._times: list[float] = []
        self._patterns, self._s21 = bytearray(), bytearray()
        self._retries: list[str] = []
        self._committed_at = time.monotonic()
        self._pace_from = (self._committed_at, self.count)

    def add(self, patterns: Pattern, s21: Reading, count: int) -> None:
        if not np.isfinite(s21).all():
            refuse_reading()
        self._times += [time.time()] * count
        self._patterns += patterns.tobytes()
        self._s21 += s21.tobytes()
        self.count += count

    def show(self, **progress: Any) -> None:
        self.status = self.status.changed(progress=self.status.progress.changed(**progress))

    def begin(self, stage: str) -> None:
        self.commit()
        self.show(stage=stage, fraction=None, remaining_s=None)
        self._pace_from = (time.monotonic(), self.count)

    def warn(self, *warnings: str) -> None:
        merged = list(dict.fromkeys([*self.status.warnings, *warnings]))
        self.status = self.status.changed(warnings=merged)

    def note_retry(self, cause: str) -> None:
        retry = Retry(time=timestamp(), index=self.count + 1, cause=cause)
        self._retries.append(retry.model_dump_json())
        latest = [*self.status.retries, retry][-RETRIES_SHOWN:]
        self.status = self.status.changed(retries=latest, retry_count=self.status.retry_count + 1)
        self.commit()
        self.checkpoint()

    def checkpoint(self) -> None:
        """Commit if it is time, and raise `Stop` if the service asks for it."""
        if time.monotonic() - self._committed_at >= _COMMIT_EVERY_S:
            self.commit()
            self.record.require_space()
        reason = self._stop_reason()
        if reason and not (self.concluding and reason == "cancelled"):
            raise Stop(reason)

    def commit(self) -> None:
        readings = self._pending()
        if readings:
            self.show(pattern=to_bits(readings.patterns[-1]), gain_db=decibels(readings.gains[-1]))
            self._estimate()
        if self.status.progress.stage == "measuring" and (best := self.best()) is not None:
            self.show(best_pattern=to_bits(best))
        status = self.status.changed(measurements=self.count)
        costs = self.costs(readings.s21) if readings else None
        self.record.commit(status.model_dump_json(), readings, costs, self._retries)
        self.status = status
        self._times, self._patterns, self._s21, self._retries = [], bytearray(), bytearray(), []
        self._committed_at = time.monotonic()
        self._report(status)

    def _pending(self) -> Readings | None:
        if not (count := len(self._times)):
            return None
        return Readings(
            self.count - count + 1,
            np.array(self._times),
            np.frombuffer(self._patterns, np.uint8).reshape(count, -1),
            np.frombuffer(self._s21, complex).reshape(count, -1),
        )

    def _estimate(self) -> None:
        since, counted = self._pace_from
        if self.expected and counted < self.count <= self.expected:
            each_s = (time.monotonic() - since) / (self.count - counted)
            remaining_s = each_s * (self.expected - self.count)
            self.show(fraction=self.count / self.expected, remaining_s=remaining_s)
        else:
            self.show(fraction=None, remaining_s=None)


class Recorded(ChannelOracle):
    """Answers from the record for as long as the patterns match it, then measures and appends.

    The caller sees only the frequencies at `positions`, if given; the record holds all.
    """

    def __init__(
        self,
        oracle: ChannelOracle,
        journal: Journal,
        budget: int | None,
        positions: list[int] | None = None,
    ) -> None:
        self._oracle, self._journal = oracle, journal
        self._budget = budget or limits.READINGS
        self._positions = slice(None) if positions is None else positions
        self.elements, self.rows = oracle.elements, oracle.rows
        self.batch_size, self.magnitude_only = oracle.batch_size, oracle.magnitude_only
        if oracle.frequencies_hz:
            self.frequencies_hz = np.array(oracle.frequencies_hz)[self._positions].tolist()
        self._stored, self._left = self._rows(journal.count), journal.count
        journal.begin("replaying" if self._left else "measuring")

    @property
    def replaying(self) -> bool:
        return self._left > 0

    def _rows(self, count: int) -> Iterator[tuple[Pattern, Reading]]:
        for page in self._journal.record.pages(0, count):
            yield from zip(page.patterns, page.s21, strict=True)

    def _replay(self, pattern: Pattern) -> Reading | None:
        stored, reading = next(self._stored)
        matches = stored.tobytes() == pattern.tobytes()
        if not matches:
            self._journal.warn(
                f"the resumed search left its record with {self._left} stored readings to go, as "
                "can happen after an upgrade; they are kept, and new ones follow them"
            )
        self._left = self._left - 1 if matches else 0
        if not self._left:
            self._journal.begin("measuring")
        return reading.copy() if matches else None

    def _room(self) -> int:
        if self._journal.count >= self._budget:
            raise Stop("budget")
        return self._budget - self._journal.count

    def measure(self, pattern: Pattern) -> Reading:
        self._journal.checkpoint()
        reading = self._replay(pattern) if self._left else None
        if reading is None:
            self._room()
            reading = np.array(self._oracle.measure(pattern), dtype=complex, ndmin=1)
            self._journal.add(pattern, reading, 1)
        return reading[self._positions]

    def measure_many(self, patterns: Pattern) -> Reading:
        self._journal.checkpoint()
        parts: list[Reading] = []
        while self._left and len(parts) < len(patterns):
            if (reading := self._replay(patterns[len(parts)])) is not None:
                parts.append(reading[None])
        done = len(parts)
        while done < len(patterns):
            live = patterns[done : done + self._room()]
            parts.append(np.asarray(self._oracle.measure_many(live), dtype=complex))
            self._journal.add(live, parts[-1], len(live))
            done += len(live)
        return np.concatenate(parts)[:, self._positions]
