"""The TOML config: the only place that names serial ports, VISA resources and files."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from risctl import plugins
from risctl.errors import InputError
from risctl.files.text import decode, read_bytes
from risctl.oracle import ChannelOracle, OracleSettings
from risctl.plan import blame
from risctl.settings import Settings, field_error, parse

ORACLE_NAME = r"[A-Za-z0-9][A-Za-z0-9_.-]{0,63}"
DEFAULT_ORACLES = {"sim": {"kind": "mnt", "elements": 100, "coupling": 0.5, "seed": 1}}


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
    data = read_bytes(path)
    try:
        tables = parse(_ConfigFile, tomllib.loads(decode(data))).oracles
        return parse_oracles(tables, path.resolve().parent)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
