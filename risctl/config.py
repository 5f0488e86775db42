"""The TOML config: the only place that names serial ports, VISA resources and files."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from risctl import limits, plugins
from risctl.errors import InputError
from risctl.files.text import read_bytes
from risctl.files.toml import read_toml
from risctl.oracle import ChannelOracle, OracleSettings
from risctl.settings import FieldError, Location, Settings, blame, field_error, parse

ORACLE_NAME = r"[A-Za-z0-9][A-Za-z0-9_.-]{0,63}"
DEFAULT_ORACLES = {"sim": {"kind": "mnt", "elements": 100, "coupling": 0.5, "seed": 1}}
ENUMERATED_KEYS = (
    "bit_order",
    "checksum",
    "checksum_over",
    "dialect",
    "encoding",
    "kind",
    "mirror",
    "protocol",
    "tile_order",
    "wiring",
)


class _ConfigFile(Settings):
    oracles: dict[str, Any]


def parse_oracle(table: object, folder: Path | None = None) -> OracleSettings:
    settings: OracleSettings = plugins.parse_table("oracles", "kind", table, folder)
    return settings


def build_oracle(table: Mapping[str, Any]) -> ChannelOracle:
    """The oracle that one `[oracles.NAME]` table describes. `with` opens and closes a bench."""
    return parse_oracle(table).build()


def check_oracle_name(name: str) -> str:
    if not re.fullmatch(ORACLE_NAME, name):
        raise InputError("use up to 64 letters, digits, '_', '-' or '.', led by a letter or digit")
    return name


def parse_oracles(
    tables: Mapping[str, Any], folder: Path | None = None
) -> dict[str, OracleSettings]:
    if not tables:
        raise field_error("oracles", "is empty; add a table such as [oracles.sim]")
    oracles = {}
    for name, table in tables.items():
        with blame("oracles", name):
            oracles[check_oracle_name(name)] = parse_oracle(table, folder)
    return oracles


def load_config(path: Path) -> dict[str, OracleSettings]:
    """Read a config file, forgiving its encoding, its letter case and its typography."""
    data = read_bytes(path, limits.BODY_BYTES)
    lines: dict[Location, int] = {}
    try:
        document, lines = read_toml(data)
        tables = parse(_ConfigFile, _folded(document, ())).oracles
        return parse_oracles(tables, path.resolve().parent)
    except InputError as error:
        raise InputError(f"{path}: {_line_of(error, lines)}{error}") from None


def _folded(value: Any, where: Location) -> Any:
    """Keys and enumerated values in lower case. Names, paths and other text keep theirs."""
    if len(where) > limits.NESTING:
        raise FieldError([(where[:3], "is nested too deeply; flatten it")])
    if isinstance(value, list):
        return [_folded(item, (*where, number)) for number, item in enumerate(value, 1)]
    if isinstance(value, dict):
        table = {}
        for key, item in value.items():
            name = key if where == ("oracles",) else key.lower()
            if name in table:
                raise FieldError([((*where, key), "stands twice, in different case; remove one")])
            table[name] = _folded(item, (*where, name))
        return table
    if isinstance(value, str) and where[-1] in ENUMERATED_KEYS:
        return value.strip().lower()
    if isinstance(value, str) and where[-1] == "path":
        return value.replace("\\", "/")  # which Windows understands too
    return value


def _line_of(error: InputError, lines: dict[Location, int]) -> str:
    """The line of the first field at fault, or else of the nearest table around it."""
    path = error.problems[0][0] if isinstance(error, FieldError) else ()
    # Repeated tables are blamed as "board 2".
    numbered = (re.fullmatch(r"\w+ (\d{1,9})", str(part)) for part in path)
    where = tuple(int(n[1]) if n else str(p).lower() for p, n in zip(path, numbered, strict=True))
    known = (lines[where[:size]] for size in range(len(where), 0, -1) if where[:size] in lines)
    return next((f"line {line}: " for line in known), "")
