"""What a worker is given to run a job, and what it gives back."""

from dataclasses import dataclass, field
from pathlib import Path
from queue import SimpleQueue
from typing import Any

import numpy as np

from risctl.jobs.model import Job, State
from risctl.jobs.results import AnyResult, PatternResult
from risctl.jobs.writer import JobWriter
from risctl.oracle import ChannelOracle, OracleSettings
from risctl.patterns import parse_pattern
from risctl.search.search import Earlier
from risctl.store.job_database import JobDatabase
from risctl.twins.stored import TwinSettings

# The latest readings say the most about the room as it is now.
_RECALLED_READINGS = 20_000
_RECALLED_VALUES = 2**22


@dataclass(frozen=True)
class StoredJob:
    """A job and the file that holds its readings."""

    job: Job
    path: Path

    def open(self) -> JobDatabase:
        return JobDatabase(self.path, self.job.surface)

    def recall(
        self, best: str, until: int | None = None, most: int = _RECALLED_READINGS
    ) -> Earlier:
        """Its latest readings, up to an index, for a search to start from."""
        elements, width = self.job.surface.elements, self.job.surface.width
        with self.open() as database:
            until = database.count() if until is None else until
            pages = list(database.pages(until - min(most, _RECALLED_VALUES // width), until))
        return Earlier(
            parse_pattern(best, elements),
            np.concatenate([np.empty((0, elements), np.uint8), *(page.patterns for page in pages)]),
            np.concatenate([np.empty((0, width), complex), *(page.values for page in pages)]),
        )


@dataclass(frozen=True)
class Assignment(StoredJob):
    #: Tells an order meant for this run from one that came too late for the last.
    turn: int = 0
    #: The jobs whose readings this one builds on.
    earlier: list[StoredJob] = field(default_factory=list)
    twin: OracleSettings | None = None
    #: Where a calibration leaves its model.
    model_path: Path = Path()
    #: The pattern in place, if somebody set it to stay.
    chosen: str | None = None

    def warm_start(self) -> Earlier | None:
        for source in self.earlier:
            assert isinstance(source.job.result, PatternResult)
            return source.recall(source.job.result.pattern)
        return None


@dataclass(frozen=True)
class RunningJob:
    """All that a kind of job has to work with, inside the worker."""

    assignment: Assignment
    #: For reading. Writing goes through `writer`.
    database: JobDatabase
    writer: JobWriter
    #: What the service asks of the job while it runs.
    questions: SimpleQueue[Any]
    #: Both None for a job that measures nothing.
    settings: OracleSettings | None
    connected: ChannelOracle | None

    @property
    def oracle(self) -> ChannelOracle:
        assert self.connected is not None
        return self.connected

    @property
    def request(self) -> dict[str, Any]:
        return self.assignment.job.request


@dataclass(frozen=True)
class Outcome:
    state: State
    result: AnyResult | None = None
    error: str | None = None
    twin: TwinSettings | None = None
    #: True if the job has left a pattern that is meant to stay.
    chosen: bool = False
