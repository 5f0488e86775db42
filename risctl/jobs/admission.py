"""What a request is checked against before it is queued."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ParamSpec, Protocol, TypeVar

from risctl.config import parse_oracle
from risctl.errors import NotFoundError
from risctl.jobs.model import Job, Kind, Status, timestamp
from risctl.jobs.oracle_status import OracleStatus
from risctl.jobs.provenance import risctl_version
from risctl.jobs.results import PatternResult
from risctl.oracle import OracleSettings
from risctl.search.outline import Outline
from risctl.settings import Settings, blame, field_error

P = ParamSpec("P")
T = TypeVar("T")


class KnownOracles(Protocol):
    def settings(self, name: str) -> OracleSettings: ...
    def describe(self, name: str) -> OracleStatus: ...
    def inspect(self, settings: OracleSettings) -> OracleStatus: ...
    def require_free(self, name: str) -> None: ...
    def compute(self, function: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T: ...


@dataclass(frozen=True)
class Admission:
    """One request's way into the queue."""

    #: The id that the job will have, and the file for its readings.
    id: str
    path: Path
    #: The file that came with the request.
    upload: Path | None
    oracles: KnownOracles
    find_job: Callable[[str], Job]
    #: The file that holds the readings of the job with an id.
    path_of: Callable[[str], Path]

    def status_on(self, field: str, oracle: str | dict[str, Any]) -> Status:
        """How a job on this oracle, named or inline, starts out."""
        if isinstance(oracle, str):
            try:
                settings, found = self.oracles.settings(oracle), self.oracles.describe(oracle)
            except NotFoundError as error:
                raise NotFoundError(f"{field}: {error}") from None
        else:
            with blame(field):
                found = self.oracles.inspect(settings := parse_oracle(oracle))
        table = settings.model_dump(mode="json")
        return Status(surface=found.outline, warnings=found.warnings, oracle_settings=table)

    def earlier(self, field: str, id: str) -> Job:
        """A job whose readings are to be built on."""
        try:
            job = self.find_job(id)
        except NotFoundError as error:
            raise NotFoundError(f"{field}: {error}") from None
        if job.request.get("difference"):
            raise field_error(
                field,
                f"job {id} holds differences, which lack the paths that stay the same; "
                "name a scan without `difference`",
            )
        return job

    def check_warm_start(self, id: str, outline: Outline) -> None:
        earlier = self.earlier("warm_start", id)
        if not isinstance(earlier.result, PatternResult):
            raise field_error("warm_start", f"job {id} has no winner; name one that has")
        if difference := outline.difference(earlier.surface):
            raise field_error(
                "warm_start", f"name a job with the same elements and frequencies ({difference})"
            )

    def job(self, kind: Kind, request: Settings, status: Status) -> Job:
        filled = request.model_dump(mode="json")
        oracle = filled["oracle"] if isinstance(filled.get("oracle"), str) else None
        return Job(
            **dict(status.changed(version=risctl_version())),
            id=self.id,
            kind=kind,
            oracle=oracle,
            hardware=oracle is not None and self.oracles.settings(oracle).hardware,
            request=filled,
            created_at=timestamp(),
        )
