"""Storing a running job's readings and status, and stopping it on request."""

import logging
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Self

import numpy as np

from risctl.jobs.model import EVENTS_SHOWN, FINAL, Change, Retry, Stage, Status, timestamp
from risctl.oracle import Floats, Reading, decibels, power
from risctl.patterns import Pattern, to_bits
from risctl.search.search import Stop, refuse_reading
from risctl.store.database import require_space
from risctl.store.job_database import JobDatabase, Purpose, Transaction
from risctl.store.readings import Readings
from risctl.tags import TagValue, with_tag_types

_log = logging.getLogger(__name__)
_COMMIT_EVERY_S = 0.1  # readings that come faster share a commit
_LONGEST_LAG_S = 1.0  # measuring waits for a disk that falls further behind than this


class JobWriter:
    """Collects readings and status, and commits them together.

    A thread does the writing, so that the next reading need not wait for the disk. The service
    hears of a reading only from that thread, once the reading is flushed.
    """

    def __init__(
        self,
        database: JobDatabase,
        status: Status,
        report: Callable[[Status], None],
        stop_reason: Callable[[], str | None],
    ) -> None:
        self._database, self._report, self._stop_reason = database, report, stop_reason
        #: The job's measurements, those not yet committed included.
        self.count = database.count()
        self.status = status.changed(measurements=self.count)
        #: The costs to store beside the readings, for the job's curve.
        self.costs: Callable[[Reading], Floats] = lambda values: -power(values).mean(axis=1)
        #: Called before each commit, to bring the status up to date.
        self.before_commit: Callable[[], None] = lambda: None
        #: How many readings the job will take in all, if known.
        self.expected: int | None = None
        #: Set once the job wraps up, which a cancel or a finish lets it do.
        self.concluding = False
        self._thread = ThreadPoolExecutor(1, "job writer")
        self._written: Future[None] = self._thread.submit(lambda: None)
        self._committed_at = time.monotonic()
        self._began_at = self._committed_at - status.running_s
        self._pace_from = (self._committed_at, self.count)
        self._start_transaction()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._thread:
            self.flush()

    @property
    def running_s(self) -> float:
        return time.monotonic() - self._began_at

    def add(self, patterns: Pattern, values: Reading, tags: Sequence[dict[str, TagValue]]) -> None:
        """Take in as many measurements as there are `tags`."""
        if not np.isfinite(values).all():
            refuse_reading()
        if any(tags):
            types = with_tag_types(self.status.measurement_tags, tags)
            self.status = self.status.changed(measurement_tags=types)
        self._times += [time.time()] * len(tags)
        self._patterns += patterns.tobytes()
        self._values += values.tobytes()
        self._tags += tags
        self.count += len(tags)

    def add_checks(self, purpose: Purpose, readings: Readings) -> None:
        self._new.checks.append((purpose, readings))

    def bookmark(self, name: str, value: object) -> None:
        self._new.bookmarks[name] = value

    def show(self, **progress: Any) -> None:
        self.status = self.status.changed(progress=self.status.progress.changed(**progress))

    def begin(self, stage: Stage) -> None:
        self.commit()
        self.show(stage=stage, fraction=None, remaining_s=None)
        self._pace_from = (time.monotonic(), self.count)

    def warn(self, *warnings: str) -> None:
        for warning in warnings:
            if warning not in self.status.warnings:
                _log.warning("%s", warning)
                self.status = self.status.changed(warnings=[*self.status.warnings, warning])

    def note_retry(self, cause: str) -> None:
        _log.warning("reading %d is repeated: %s", self.count + 1, cause)
        retry = Retry(time=timestamp(), index=self.count + 1, cause=cause)
        self._new.events.append(("retries", retry.model_dump_json()))
        latest = [*self.status.retries, retry][-EVENTS_SHOWN:]
        self.status = self.status.changed(retries=latest, retry_count=self.status.retry_count + 1)
        self.commit()
        self.checkpoint()

    def note_change(self, settings: dict[str, tuple[Any, Any]]) -> None:
        change = Change(time=timestamp(), index=self.count + 1, settings=settings)
        self._new.events.append(("changes", change.model_dump_json()))
        self.status = self.status.changed(changes=[*self.status.changes, change][-EVENTS_SHOWN:])

    def checkpoint(self) -> None:
        """Commit if it is time, and raise `Stop` if the service asks for it."""
        lag_s = time.monotonic() - self._committed_at
        if lag_s >= _COMMIT_EVERY_S and (self._written.done() or lag_s >= _LONGEST_LAG_S):
            self.commit()
        self.heed_orders()

    def heed_orders(self) -> None:
        reason = self._stop_reason()
        if reason and not (self.concluding and reason in FINAL):
            raise Stop(reason)

    def flush(self) -> None:
        """Return once everything so far is on the disk."""
        self.commit()
        self._written.result()

    def commit(self) -> None:
        self._written.result()  # after one failure nothing more is written, so there is no gap
        self.before_commit()
        if count := len(self._tags):
            self._new.readings = readings = Readings(
                self.count - count + 1,
                np.array(self._times),
                np.frombuffer(self._patterns, np.uint8).reshape(count, -1),
                np.frombuffer(self._values, complex).reshape(count, -1),
                self.status.surface.links,
                self._tags,
            )
            last = {"pattern": to_bits(readings.patterns[-1]), "tags": self._tags[-1]}
            self.show(gain_db=decibels(readings.gains[-1]), **last, **self._estimate())
        self.status = self.status.changed(measurements=self.count, running_s=self.running_s)
        self._written = self._thread.submit(self._write, self._new, self.status)
        self._committed_at = time.monotonic()
        self._start_transaction()

    def _start_transaction(self) -> None:
        self._new = Transaction()
        self._times: list[float] = []
        self._tags: list[dict[str, TagValue]] = []
        self._patterns, self._values = bytearray(), bytearray()

    def _write(self, new: Transaction, status: Status) -> None:
        new.status = status.model_dump_json()
        new.costs = self.costs(new.readings.values) if new.readings else None
        self._database.commit(new)
        self._report(status)
        require_space(self._database.path.parent)

    def _estimate(self) -> dict[str, float | None]:
        since, counted = self._pace_from
        if not (self.expected and counted < self.count <= self.expected):
            return {"fraction": None, "remaining_s": None}
        each_s = (time.monotonic() - since) / (self.count - counted)
        left = self.expected - self.count
        return {"fraction": self.count / self.expected, "remaining_s": each_s * left}
