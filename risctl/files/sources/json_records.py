"""JSON as a sheet: a list of patterns or of records, names with their patterns, or JSON Lines."""

import json
import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

import numpy as np

from risctl import limits
from risctl.errors import InputError
from risctl.files.headings import read_heading
from risctl.files.sources.sheet import Sheet, Wanted
from risctl.files.sources.variables import cell_text
from risctl.files.text import line_error

Member = tuple[str | None, Any]  # a list's items have no key

_AT_ONCE = 2 * limits.MIB  # a larger list or object is read member by member
_SURVEYED = 1000  # records, whose keys become the columns
_GAP = re.compile(r"[\s,:]*")
_PATTERN = re.compile(r"!?0x[0-9a-f\s]+|[01][01\s]+|[0-9a-f]{8,}", re.IGNORECASE)


class _JsonStream:
    """The standard parser, on a window that moves through the text."""

    def __init__(self, blocks: Iterator[str]) -> None:
        self._blocks, self._text, self._at, self._line = blocks, "", 0, 1
        self._decoder, self._ended = json.JSONDecoder(), False

    def _peek(self) -> str:
        while True:
            if not self._ended and len(self._text) - self._at < _AT_ONCE:
                block = next(self._blocks, None)
                self._line += self._text.count("\n", 0, self._at)
                self._text, self._at = self._text[self._at :] + (block or ""), 0
                self._ended = block is None
            elif (gap := _GAP.match(self._text, self._at)) and gap.end() > self._at:
                self._at = gap.end()
            else:
                return self._text[self._at : self._at + 1]

    def _value(self, depth: int) -> Any:
        """An iterator of members stands for a list or an object that is too large to parse."""
        opening = self._peek()
        try:
            value, self._at = self._decoder.raw_decode(self._text, self._at)
        except (ValueError, RecursionError) as error:
            if opening not in ("[", "{") or self._ended or depth > limits.NESTING:
                line = self._line + self._text.count("\n", 0, getattr(error, "pos", self._at))
                cause = getattr(error, "msg", "too deep or too long")
                raise line_error(line, f"this is not valid JSON ({cause}); mend it") from None
            self._at += 1
            return self.members("]" if opening == "[" else "}", depth + 1)
        return value

    def members(self, closing: str = "", depth: int = 0) -> Iterator[Member]:
        while self._peek() != closing:
            key = str(self._value(depth)) if closing == "}" else None
            yield key, (value := self._value(depth))
            for _ in value if isinstance(value, Iterator) else ():
                pass  # what the caller left unread
        self._at += 1


def json_sheet(blocks: Iterator[str], wanted: Wanted) -> Sheet:
    records = _records(_JsonStream(blocks).members(), wanted)
    first = list(islice(records, _SURVEYED))
    if not first:
        raise InputError(
            'found no patterns in the JSON; write a list of them, or of records such as {"name": '
            '"left", "pattern": "0xCCC"}'
        )
    keys = list(dict.fromkeys(key for record in first for key in record))
    rows = ([cell_text(record.get(key)) for key in keys] for record in chain(first, records))
    return Sheet(keys, enumerate(rows, 1), row_word="entry")


def _records(value: Any, wanted: Wanted, depth: int = 0) -> Iterator[dict[str, Any]]:
    """Once a list has shown a pattern, all its items count, so that a bad one is reported."""
    if depth > limits.NESTING:
        return
    if isinstance(value, dict) and "job" in value and "measurements" in value:  # an export
        value = value["measurements"]
    if isinstance(value, dict) and (columns := _side_by_side(value, wanted)):
        yield from (
            dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
        )
        return
    is_list = False
    for key, member in _members(value):
        named = {} if key is None else {"id" if key.isdecimal() else "name": key}
        if depth == 1 and key in ("job", "checks"):  # of an export
            continue
        if _is_record(member, wanted):
            is_list = key is None
            yield named | _flat(member)
        elif _is_pattern(member, wanted) or (isinstance(member, str) and depth and key is None):
            is_list = key is None
            yield {**named, "pattern": member}
        elif is_list:
            yield _flat(member) if isinstance(member, dict) else {"pattern": member}
        elif key is None or key.lower() not in ("names", "labels", "notes", "tags"):
            yield from _records(member, wanted, depth + 1)


def _members(value: Any) -> Iterator[Member]:
    if isinstance(value, dict):
        return iter(value.items())
    if isinstance(value, list):
        return ((None, item) for item in value)
    return value if isinstance(value, Iterator) else iter(())


def _is_pattern(value: Any, wanted: Wanted) -> bool:
    if isinstance(value, str):
        return bool(_PATTERN.fullmatch(value))
    if not (isinstance(value, list) and value):
        return False
    if all(isinstance(row, str) for row in value):
        return (len(value), len(value[0])) == wanted.shape and not value[0].strip("01")
    try:
        array = np.array(value)
    except ValueError:
        return False
    fits = array.size == wanted.elements if wanted.elements else array.ndim == 1
    return fits and array.dtype.kind in "bif" and len(np.unique(array)) <= 3


def _is_record(value: Any, wanted: Wanted) -> bool:
    """One pattern with what belongs to it, as opposed to names with their patterns."""
    if not isinstance(value, dict) or not value:
        return False
    held = [key for key, member in value.items() if _is_pattern(member, wanted)]
    if any(_is_pattern_key(key, wanted) for key in held):
        return True
    if not wanted.elements:  # a grid then shows only by its key
        held += [key for key in value if key.lower() == "pattern"]
    plain = not any(isinstance(v, dict | list) for k, v in value.items() if k not in held)
    by_key = any(_is_pattern_key(key, wanted) for key in value)
    return plain and (by_key or 1 == len(held) < len(value))


def _is_pattern_key(key: str, wanted: Wanted) -> bool:
    return read_heading(wanted.name_of(key)).role in ("pattern", "hex")


def _side_by_side(value: dict[str, Any], wanted: Wanted) -> dict[str, list[Any]]:
    """From {"patterns": [...], "angles": [...]}."""
    lists = {key: items for key, items in value.items() if isinstance(items, list) and items}
    holders = [key for key, items in lists.items() if _is_pattern(items[0], wanted)]
    named = [key for key in holders if _is_pattern_key(key, wanted)] or holders
    if len(named) != 1 or _is_pattern(lists[named[0]], wanted):
        return {}
    return {key: items for key, items in lists.items() if len(items) == len(lists[named[0]])}


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in record.items():
        if not isinstance(value, dict):
            flat[key] = value
        else:
            inner = {k: v for k, v in value.items() if not isinstance(v, dict)}
            flat |= {f"tag_{k}" if key == "tags" else f"{key}_{k}": v for k, v in inner.items()}
    return flat
