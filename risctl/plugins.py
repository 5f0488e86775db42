"""Oracle kinds, RIS protocols, VNA dialects and commands, found through entry points."""

from collections.abc import Mapping
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any

from risctl.errors import InputError
from risctl.settings import field_error, parse, unknown


@cache
def available(group: str) -> dict[str, EntryPoint]:
    """The entry points of `risctl.<group>`, by name. None is imported yet."""
    return {point.name: point for point in entry_points(group=f"risctl.{group}")}


def load(group: str, key: str, name: object) -> Any:
    """The plug-in that the config key `key` names."""
    if not isinstance(name, str) or name.lower() not in available(group):
        raise field_error(key, unknown(key, name, available(group)))
    return available(group)[name.lower()].load()


def parse_table(group: str, key: str, table: object, folder: Path | None = None) -> Any:
    """Validate a table with the settings class that its `key` names."""
    if not isinstance(table, Mapping):
        raise InputError(f"should be a table with a '{key}' key")
    if key not in table:
        raise field_error(key, f"is required; choose from {', '.join(sorted(available(group)))}")
    kind = load(group, key, table[key])
    return parse(kind, {**table, key: table[key].lower()}, folder=folder)
