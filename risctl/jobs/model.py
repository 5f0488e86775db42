"""What the service says about jobs, oracles and readings. Jobs are also stored in this form."""

from datetime import UTC, datetime
from typing import Any, Literal

from risctl.oracle import decibels
from risctl.patterns import to_bits
from risctl.search.outline import Outline
from risctl.settings import Document
from risctl.store.record import Readings

State = Literal["queued", "running", "paused", "interrupted", "succeeded", "failed", "cancelled"]

TRANSITIONS: dict[State, tuple[State, ...]] = {
    "queued": ("running", "paused", "cancelled"),
    "running": ("paused", "interrupted", "succeeded", "failed", "cancelled"),
    "paused": ("queued", "cancelled"),
    "interrupted": ("queued", "cancelled"),
    "succeeded": (),
    "failed": (),
    "cancelled": (),
}
#: Nothing more happens to a job in these states unless somebody steps in.
ENDED: tuple[State, ...] = ("interrupted", "succeeded", "failed", "cancelled")
RETRIES_SHOWN = 50


def timestamp(seconds: float | None = None) -> str:
    moment = datetime.now(UTC) if seconds is None else datetime.fromtimestamp(seconds, UTC)
    return moment.isoformat(timespec="microseconds").replace("+00:00", "Z")


class OracleStatus(Outline):
    """What an oracle's worker last knew."""

    pattern: str | None
    """The pattern in place, if known."""
    error: str | None = None
    """Why the oracle is offline."""
    warnings: list[str]
    instruments: dict[str, Any]

    @property
    def surface(self) -> Outline:
        return Outline.model_validate(self.model_dump(include=set(Outline.model_fields)))


class Oracle(OracleStatus):
    name: str
    kind: str
    state: Literal["ready", "busy", "offline"]
    job: str | None
    """The job that holds the oracle."""
    deletable: bool
    """False for an oracle from the config file."""


class Measurement(Document):
    index: int | None
    """Counts from 1 within a job; null for a manual reading."""
    time: str
    pattern: str
    s21_re: list[float]
    s21_im: list[float]
    gain: float
    """|S21|², averaged over the frequencies."""
    gain_db: float


def measurements(readings: Readings) -> list[dict[str, Any]]:
    """In the form of `Measurement`, but plain, as there may be millions."""
    gains = readings.gains.tolist()
    columns = (
        range(readings.first, readings.last + 1),
        map(timestamp, readings.times.tolist()),
        map(to_bits, readings.patterns),
        readings.s21.real.tolist(),
        readings.s21.imag.tolist(),
        gains,
        map(decibels, gains),
    )
    keys = tuple(Measurement.model_fields)
    return [dict(zip(keys, row, strict=True)) for row in zip(*columns, strict=True)]


class Retry(Document):
    time: str
    index: int
    """The index that the next stored measurement was to get."""
    cause: str


class Progress(Document):
    stage: Literal["starting", "replaying", "measuring", "verifying", "fitting"] = "starting"
    fraction: float | None = None
    """An estimate of how much of this stage is done."""
    remaining_s: float | None = None
    pattern: str | None = None
    """The pattern last measured."""
    gain_db: float | None = None
    """Its gain."""
    best_pattern: str | None = None
    """What the job would return if it were cancelled now."""


class OptimizationResult(Document):
    pattern: str
    gain: float | None
    """From the fresh readings of the winner, or from stored ones if `verified` is 0."""
    gain_db: float | None
    baseline_gain_db: float | None
    objective_db: float | None
    """The gain or contrast that the objective pursues."""
    improvement_db: float | None
    """How far the objective moved from the baseline; positive is better, for a null too."""
    predicted_gain_db: float | None = None
    """The twin's gain for the winner."""
    verified: int
    """The number of fresh readings."""
    model_evaluations: int = 0
    stop_reason: str


class CalibrationResult(Document):
    twin: str
    """The name of the new oracle."""
    report: dict[str, Any]
    stop_reason: str = "completed"


class Status(Document):
    """The part of a job that its worker keeps, and commits together with the readings."""

    surface: Outline
    measurements: int = 0
    progress: Progress = Progress()
    warnings: list[str] = []
    retry_count: int = 0
    retries: list[Retry] = []
    """The latest retries; /v1/jobs/{id}/retries has all."""
    instruments: dict[str, Any] = {}
    """Identities and settings, as read back."""


class Job(Status):
    id: str
    kind: Literal["optimization", "calibration"]
    state: State = "queued"
    oracle: str | None
    """Null for an inline simulator, or for a calibration that measures nothing."""
    request: dict[str, Any]
    """With every default and the seed filled in."""
    result: OptimizationResult | CalibrationResult | None = None
    error: str | None = None
    waiting_for: str | None = None
    """A paused or interrupted job that this queued one stays behind."""
    created_at: str
    started_at: str | None = None
    finished_at: str | None = None

    @property
    def finished(self) -> bool:
        return not TRANSITIONS[self.state]

    @property
    def status(self) -> Status:
        return Status(**{field: getattr(self, field) for field in Status.model_fields})
