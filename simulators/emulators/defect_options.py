"""Reads the options of `risctl emulate` that spoil the surface."""

import json
import re
from collections.abc import Sequence
from typing import Any

from risctl.errors import InputError
from risctl.settings import printable

_KEY = re.compile(r"(?:(\d{1,4}):)?(\w+) *= *(.+)")
_NUMBERS = re.compile(r"\d{1,9}(?:, *\d{1,9})*")


def miswiring(options: Sequence[str]) -> dict[str | int, Any]:
    """Each option is KEY=VALUE for every board, or BOARD:KEY=VALUE for one."""
    keys: dict[str | int, Any] = {}
    for option in options:
        if not (match := _KEY.fullmatch(option)):
            raise InputError(
                f"--miswire: cannot read '{printable(option)}'; "
                "write KEY=VALUE such as wiring=serpentine, or 2:turn_deg=180 for one board"
            )
        board, key, text = match.groups()
        table = keys.setdefault(int(board), {}) if board else keys
        table[key] = _value(text)
    return keys


def numbers(flag: str, text: str | None) -> list[int]:
    if text is None:
        return []
    if not _NUMBERS.fullmatch(text):
        raise InputError(f"--{flag}: cannot read '{printable(text)}'; write numbers such as 3,4")
    return [int(number) for number in text.split(",")]


def _value(text: str) -> object:
    """A list needs no brackets and a name no quotes, as shells would take either for their own."""
    try:
        return json.loads(f"[{text}]" if "," in text and text[0] != "[" else text)
    except (ValueError, RecursionError):
        return text
