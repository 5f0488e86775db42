"""The config that reaches an emulated bench."""

import json
from collections.abc import Mapping
from typing import Any

from . import lab_functions
from .ris import RisEmulator

Keys = Mapping[str, Any]


def board_keys(board: RisEmulator, protocol: str, baud: int | None) -> dict[str, Any]:
    keys, port = board.firmware.config, board.line.address
    if protocol != "python":
        return keys | {"port": port} | ({"baud": baud} if baud else {})
    return {
        "protocol": "python",
        **{key: keys[key] for key in ("rows", "columns", "wiring")},
        "path": lab_functions.__file__,
        "function": "set_states",
        "query": "get_states",
        "setup": "connect",
        "cleanup": "disconnect",
        "arguments": {"port": port, "count": keys["rows"] * keys["columns"]},
    }


def config_text(name: str, table: Keys, ris: Keys, receiver: Keys) -> str:
    """A bench's table as TOML. `ris` and `receiver` add or replace keys; None drops one."""
    own, path = dict(table), f"oracles.{json.dumps(name) if '.' in name else name}"
    boards, kind = own.pop("ris"), "vna" if "vna" in own else "receiver"
    last = _section(f"[{path}.{kind}]", {**own.pop(kind), **receiver})
    if isinstance(boards, list):
        sections = [_section(f"[[{path}.ris]]", {**board, **ris}) for board in boards]
    else:
        sections = [_section(f"[{path}.ris]", {**boards, **ris})]
    return "\n".join([_section(f"[{path}]", own), *sections, last])


def _section(header: str, keys: Keys) -> str:
    return "\n".join([header, *_pairs(keys), ""])


def _pairs(keys: Keys) -> list[str]:
    return [f"{key} = {_value(value)}" for key, value in keys.items() if value is not None]


def _value(value: object) -> str:
    # JSON's strings, numbers, booleans and arrays are TOML too.
    return f"{{ {', '.join(_pairs(value))} }}" if isinstance(value, Mapping) else json.dumps(value)
