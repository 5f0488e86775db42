"""What a worker is given to run a job, and what it gives back."""

from dataclasses import dataclass, field
from pathlib import Path

from risctl.jobs.model import CalibrationResult, Job, OptimizationResult, State
from risctl.oracle import OracleSettings
from risctl.store.record import Record
from risctl.twins.stored import TwinSettings


@dataclass(frozen=True)
class Source:
    """A job and the file that holds its readings."""

    job: Job
    path: Path

    def open(self) -> Record:
        return Record(self.path, self.job.surface.elements)


@dataclass(frozen=True)
class Assignment:
    source: Source
    #: Tells a stop meant for this run from one that came too late for the last.
    turn: int
    #: The jobs whose readings this one builds on.
    earlier: list[Source] = field(default_factory=list)
    twin: OracleSettings | None = None
    #: Where a calibration leaves its model.
    model_path: Path = Path()
    #: True to wrap up a paused job that was cancelled, without searching on.
    cancelled: bool = False


@dataclass(frozen=True)
class Outcome:
    state: State
    result: OptimizationResult | CalibrationResult | None = None
    error: str | None = None
    twin: TwinSettings | None = None
