"""The oracle as a job's search sees it: each reading is stored, and a resume replays them."""

import math
import time
from collections.abc import Iterator, Sequence

import numpy as np

from risctl import limits
from risctl.jobs.assignment import RunningJob
from risctl.oracle import Reading, WrappedOracle
from risctl.patterns import Pattern
from risctl.search.search import Stop
from risctl.tags import TagValue


class StoringOracle(WrappedOracle):
    """Stops on request, after `most` readings, or once the job has run for `duration_s`.

    The caller sees only `columns` of each reading, if given; all of it is stored.
    """

    def __init__(
        self,
        job: RunningJob,
        most: float = limits.READINGS,
        columns: list[int] | None = None,
        duration_s: float = math.inf,
    ) -> None:
        super().__init__(job.oracle)
        self._writer, self._most, self._duration_s = job.writer, most, duration_s
        self._columns = slice(None) if columns is None else columns
        if columns is not None:
            part = job.writer.status.surface.restricted(columns)
            self.frequencies_hz, self.links = part.frequencies_hz, part.links
        job.writer.begin("measuring")

    def checkpoint(self) -> None:
        self._writer.checkpoint()

    def _room(self) -> float:
        self.checkpoint()
        if self._writer.count >= self._most:
            raise Stop("budget")
        if self._writer.running_s >= self._duration_s:
            raise Stop("duration")
        return self._most - self._writer.count

    def measure(self, pattern: Pattern) -> Reading:
        self._room()
        reading = np.array(self.inner.measure(pattern), dtype=complex, ndmin=1)
        self._writer.add(pattern, reading, ({},))
        return reading[self._columns]

    def measure_many(self, patterns: Pattern, tags: Sequence[dict[str, TagValue]] = ()) -> Reading:
        parts, done = [], 0
        while done < len(patterns):
            batch = slice(done, done + int(min(self.batch_size, self._room())))
            live = patterns[batch]
            parts.append(np.asarray(self.inner.measure_many(live), dtype=complex))
            self._writer.add(live, parts[-1], tags[batch] or [{}] * len(live))
            done += len(live)
        return np.concatenate(parts)[:, self._columns]


class ReplayingOracle(StoringOracle):
    """Answers from the stored readings after the index `start`, and measures from where they end.

    It raises `Stop("diverged")` if asked for another pattern than the stored one, and
    `Stop("slow")` if the replay takes longer than `patience_s`.
    """

    def __init__(
        self, job: RunningJob, columns: list[int] | None, start: int, patience_s: float = math.inf
    ) -> None:
        super().__init__(job, columns=columns)
        self._total = self._left = job.writer.count - start
        self._stored: Iterator[tuple[Pattern, Reading]] = (
            row
            for page in job.database.pages(start, job.writer.count)
            for row in zip(page.patterns, page.values, strict=True)
        )
        self._deadline = time.monotonic() + patience_s
        if self._left:
            job.writer.begin("replaying")

    @property
    def replaying(self) -> bool:
        return self._left > 0

    @property
    def replayed(self) -> float:
        return 1 - self._left / self._total

    def checkpoint(self) -> None:
        super().checkpoint()
        if self._left and time.monotonic() > self._deadline:
            raise Stop("slow")

    def measure(self, pattern: Pattern) -> Reading:
        if not self._left:
            return super().measure(pattern)
        self.checkpoint()
        stored, reading = next(self._stored)
        if stored.tobytes() != pattern.tobytes():
            raise Stop("diverged")
        if self._left == 1:
            self._writer.begin("measuring")
        self._left -= 1
        return reading[self._columns].copy()

    def measure_many(self, patterns: Pattern, tags: Sequence[dict[str, TagValue]] = ()) -> Reading:
        parts = [self.measure(pattern)[None] for pattern in patterns[: self._left]]
        if len(parts) < len(patterns):
            parts.append(super().measure_many(patterns[len(parts) :]))
        return np.concatenate(parts)
