"""Oracles that were created through the API, as the service's database keeps them."""

from pathlib import Path
from typing import Any

from risctl.config import parse_oracle
from risctl.errors import StorageError
from risctl.jobs.oracle_status import OracleStatus
from risctl.jobs.registry import UNKNOWN_OUTLINE
from risctl.oracle import ChannelOracle, OracleSettings
from risctl.settings import Document, parse, printable
from risctl.twins.stored import TwinSettings


class _StoredOracle(Document):
    #: The config table. Its `path`, if any, is a file name within the data directory.
    table: dict[str, Any]
    status: OracleStatus


class _UnusableSettings(OracleSettings):
    """Stands in for an entry that cannot be read, so that it can be seen and deleted."""

    kind: str = "damaged"
    cause: str

    def build(self) -> ChannelOracle:
        raise StorageError(self.cause)


def to_document(settings: OracleSettings, status: OracleStatus) -> str:
    table = settings.model_dump(mode="json")
    if "path" in table:
        table["path"] = Path(table["path"]).name  # so that the data directory can move
    return _StoredOracle(table=table, status=status).model_dump_json()


def from_document(document: str | bytes, folder: Path) -> tuple[OracleSettings, OracleStatus]:
    try:
        stored = _StoredOracle.model_validate_json(document)
        if stored.table.get("kind") == "twin":
            settings: OracleSettings = parse(TwinSettings, stored.table, folder=folder)
        else:
            settings = parse_oracle(stored.table, folder)
    except ValueError as error:
        cause = f"its entry in risctl.sqlite is damaged ({printable(error)}); delete this oracle"
        outline = dict(UNKNOWN_OUTLINE)
        status = OracleStatus(**outline, pattern=None, error=cause, warnings=[], instruments={})
        return _UnusableSettings(cause=cause), status
    path = file_of(settings)
    if path and not path.exists():
        return settings, stored.status.changed(error=f"{path} is missing; restore it from a backup")
    return settings, stored.status


def file_of(settings: OracleSettings | None) -> Path | None:
    return getattr(settings, "path", None)
