"""What the service says about a job. Jobs are also stored in this form."""

from datetime import UTC, datetime
from typing import Any, Literal

from pydantic import computed_field, model_validator

from risctl.jobs.results import AnyResult
from risctl.search.outline import Outline
from risctl.settings import Document
from risctl.tags import TagType, TagValue

Kind = Literal["optimization", "calibration", "scan", "recording", "track", "board_check"]
State = Literal["queued", "running", "paused", "interrupted", "succeeded", "failed", "cancelled"]
StopRequest = Literal["paused", "cancelled", "finished"]
Stage = Literal["starting", "replaying", "measuring", "verifying", "fitting"]

TRANSITIONS: dict[State, tuple[State, ...]] = {
    "queued": ("running", "paused", "interrupted", "succeeded", "cancelled"),
    "running": ("paused", "interrupted", "succeeded", "failed", "cancelled"),
    "paused": ("queued", "succeeded", "cancelled"),
    "interrupted": ("queued", "succeeded", "cancelled"),
    "succeeded": (),
    "failed": (),
    "cancelled": (),
}
#: Nothing more happens to a job in these states unless somebody steps in.
ENDED: tuple[State, ...] = ("interrupted", "succeeded", "failed", "cancelled")
#: The requests that end a job for good, and the state that each leads to.
FINAL: dict[str | None, State] = {"cancelled": "cancelled", "finished": "succeeded"}
EVENTS_SHOWN = 50


def timestamp(seconds: float | None = None) -> str:
    moment = datetime.now(UTC) if seconds is None else datetime.fromtimestamp(seconds, UTC)
    return moment.isoformat(timespec="microseconds").replace("+00:00", "Z")


class Retry(Document):
    time: str
    index: int
    """The index that the next stored measurement was to get."""
    cause: str


class Change(Document):
    """Settings that changed while a job was under way."""

    time: str
    index: int
    """The first measurement under the new settings."""
    settings: dict[str, tuple[Any, Any]]
    """The old and the new value of each."""


class Progress(Document):
    stage: Stage = "starting"
    fraction: float | None = None
    """An estimate of how much of this stage is done."""
    remaining_s: float | None = None
    pattern: str | None = None
    """The pattern last measured."""
    gain_db: float | None = None
    """Its gain."""
    tags: dict[str, TagValue] = {}
    """Its tags."""
    best_pattern: str | None = None
    """What the job would return if it were cancelled now."""
    findings: dict[str, Any] = {}
    """What the optimizer has learned so far."""


class Status(Document):
    """The part of a job that its worker keeps, and commits together with the readings."""

    surface: Outline
    measurements: int = 0
    measurement_tags: dict[str, TagType] = {}
    """The tags that the measurements carry."""
    running_s: float = 0
    """The time that the job has run, without its pauses."""
    progress: Progress = Progress()
    warnings: list[str] = []
    retry_count: int = 0
    retries: list[Retry] = []
    """The latest retries; /v1/jobs/{id}/retries has all."""
    version: str = "0.1.0"  # the one release that stored none
    """The version of risctl under which the job began."""
    oracle_settings: dict[str, Any] = {}
    """The oracle's config table when the job began."""
    instruments: dict[str, Any] = {}
    """Identities and settings, as read back when the job began."""
    changes: list[Change] = []
    """The latest changes of those three; /v1/jobs/{id}/changes has all."""

    @model_validator(mode="before")
    @classmethod
    def _from_format_1(cls, data: Any) -> Any:
        """It had no links, and named one job to wait for."""
        surface = data.get("surface") if isinstance(data, dict) else None
        if not isinstance(surface, dict) or "links" in surface:
            return data
        vna = data.get("instruments", {}).get("vna") or {}
        links = [vna.get("parameter", "S21")]
        held_by = [data["waiting_for"]] if data.get("waiting_for") else []
        return data | {"surface": surface | {"links": links}, "held_by": held_by}


class Job(Status):
    id: str
    kind: Kind
    state: State = "queued"
    oracle: str | None
    """Null for an inline simulator, or for a calibration that measures nothing."""
    hardware: bool = False
    """True if the job moves real instruments."""
    request: dict[str, Any]
    """With every default and the seed filled in."""
    result: AnyResult | None = None
    error: str | None = None
    stop_requested: StopRequest | None = None
    """What the job has been told, until it has obeyed."""
    held_by: list[str] = []
    """The jobs that must be resumed, cancelled or deleted before this queued one runs."""
    created_at: str
    started_at: str | None = None
    finished_at: str | None = None

    @computed_field  # type: ignore[prop-decorator]
    @property
    def waiting_for(self) -> str | None:
        """The first of `held_by`. After a restart, that can be this job itself."""
        return next(iter(self.held_by), None)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def tags(self) -> dict[str, TagValue]:
        return dict(self.request.get("tags", {}))

    @property
    def finished(self) -> bool:
        return not TRANSITIONS[self.state]

    @property
    def status(self) -> Status:
        return Status(**{field: getattr(self, field) for field in Status.model_fields})

    @property
    def builds_on(self) -> list[str]:
        """The ids of the jobs whose readings this one needs."""
        single = map(self.request.get, ("warm_start", "plate", "empty"))
        return list(filter(None, [*single, *self.request.get("jobs", [])]))
