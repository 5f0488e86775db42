"""TOML as people type and paste it. Whatever has only one reading is accepted."""

import json
import re
import tomllib
from collections import Counter
from typing import Any

from risctl.errors import InputError
from risctl.files.text import decode, is_unicode, line_at, line_error
from risctl.pattern_text import PLAIN
from risctl.settings import Location, printable

_CURLY = "\u201c\u201d\u201e\u00ab\u00bb"
_CURLY_SINGLE = "\u2018\u2019\u201a"
_KEY = r"(?<![\w-])(?P<key>[\w-]++)(?P<equals>[ \t\u00a0]*+=[ \t\u00a0]*+)"
_END = r"(?=[ \t\u00a0]*+(?:\#|\n|$))"
# Comments and strings are tokens too, so that nothing inside them is mended.
_TOKEN = re.compile(
    rf"""
    (?P<kept>\#[^\n]* | \"{{3}}(?:\\.|[^\\])*?(?:\"{{3,5}}|\Z) | '{{3}}.*?(?:'{{3,5}}|\Z))
    | (?:{_KEY})? (?!\"{{3}}|'{{3}}) (?:
        "(?P<basic>(?:\\[^\n]|[^"\\\n])*+)"
        | '(?P<literal>[^'\n]*+)'
        | ["{_CURLY}](?P<curly>[^"\n{_CURLY}]*+)["{_CURLY}]
        | ['{_CURLY_SINGLE}](?P<single>[^'\n{_CURLY_SINGLE}]*+)['{_CURLY_SINGLE}]
    )
    | (?<=[=])[ \t\u00a0]*+(?:
        (?P<hertz>[\d.][\d.,e+-]{{0,40}}[ \u00a0\u202f]?[kmgt]?hz\b)
        | (?P<truth>(?:true|false)\b)
        | (?P<decimal>[-+\u2212]?(?:0|\d++(?!,\d{{3}}(?!\d))),\d++(?:e[-+]?\d++)?){_END}
    )
    | (?P<typographic>[\u2212\u2013\u00a0\u202f\u2009\u200b])
    """,
    re.VERBOSE | re.IGNORECASE | re.DOTALL,
)
_STRINGS = ("basic", "curly", "literal", "single")
_PATH_KEYS = ("path", "port", "resource")
# What a program that escapes a path properly would write.
_ESCAPED_PATH = re.compile(r'(?:[^\\]|\\[\\"]|\\u[0-9a-fA-F]{4})*+')
_NAMED = re.compile(r"""[ \t]*+(?P<open>\[{0,2}+)(?P<names>[\w.\-"' \t]++)[\]=]""")


def read_toml(data: bytes) -> tuple[dict[str, Any], dict[Location, int]]:
    """The tables, and the line of each table and key by its path in lower case."""
    text = decode(data)
    if not is_unicode(data):
        _refuse_guessed_text(text)
    mended = _TOKEN.sub(_mend, text)
    try:
        return tomllib.loads(mended), _lines(mended)
    except tomllib.TOMLDecodeError as error:
        raise _explain(str(error), text.rstrip().split("\n")) from None
    except (RecursionError, ValueError):
        raise InputError("a value is nested too deeply or has too many digits; mend it") from None


def _refuse_guessed_text(text: str) -> None:
    """A path may be guessed, as a wrong guess is not found. Other text goes to instruments."""
    for token in _TOKEN.finditer(text):
        value = next((token[kind] for kind in _STRINGS if token[kind]), "")
        if not value.isascii() and (token["key"] or "").lower() != "path":
            raise line_error(
                line_at(text, token.start()),
                f"'{printable(value)}' is in an unknown code page; save the file as UTF-8",
            )


def _mend(token: re.Match[str]) -> str:
    kind = str(token.lastgroup)
    value = token[kind]
    if kind == "kept":
        return value
    if kind in _STRINGS:
        key = token["key"] or ""
        lead = key + " = " if key else ""
        is_literal = kind in ("literal", "single")
        # In "data\room.s4p", nobody means a carriage return.
        if key.lower() in _PATH_KEYS and not is_literal and not _ESCAPED_PATH.fullmatch(value):
            return lead + json.dumps(value, ensure_ascii=False)
        return lead + (f"'{value}'" if is_literal else f'"{value}"')
    value = value.translate(PLAIN).lower()
    return f'"{value}"' if kind == "hertz" else value.replace(",", ".")


def _explain(message: str, lines: list[str]) -> InputError:
    cause, _, place = message.rpartition(" (at ")
    found = re.match(r"line (\d+)", place)
    number = min(int(found[1]), len(lines)) if found else len(lines)
    if cause.startswith(("Cannot overwrite", "Cannot declare", "Duplicate")):
        remedy = "this key or table stands twice, so remove one"
    else:
        remedy = 'write [oracles.NAME] or key = value, with "quotes" around text, numbers as 0.5'
    shown = printable(lines[number - 1].strip())
    return line_error(number, f"'{shown}' is not valid TOML ({printable(cause)}); {remedy}")


def _lines(text: str) -> dict[Location, int]:
    lines: dict[Location, int] = {}
    table: Location = ()
    repeats: Counter[Location] = Counter()
    for number, line in enumerate(text.split("\n"), 1):
        if not (named := _NAMED.match(line)):
            continue
        names = re.findall(r""""[^"]*"|'[^']*'|[\w-]+""", named["names"].lower())
        path: Location = tuple(name.strip("\"'") for name in names)
        if not named["open"]:
            lines.setdefault(table + path, number)
        elif path[:1] == ("oracles",):  # other brackets are rows of an array
            table = path
            lines.setdefault(table, number)
            if named["open"] == "[[":
                repeats[path] += 1
                table = (*path, repeats[path])
                lines[table] = number
    return lines
