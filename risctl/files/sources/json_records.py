"""JSON as a sheet: a list of patterns or of records, names with their patterns, or JSON Lines."""

import re
import string
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

import numpy as np

from risctl import limits
from risctl.errors import InputError
from risctl.files.headings import read_heading
from risctl.files.sources.json_export import export_records, is_json_export
from risctl.files.sources.json_stream import JsonStream, members
from risctl.files.sources.sheet import Sheet, Wanted
from risctl.files.sources.variables import cell_text

_SURVEYED = 1000  # records, whose keys become the columns


def json_sheet(blocks: Iterator[str], wanted: Wanted) -> Sheet:
    start = next(blocks)
    stream = JsonStream(chain([start], blocks))
    records = (
        export_records(stream, start)
        if is_json_export(start)
        else _records(stream.members(), wanted)
    )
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
    """Beside a pattern, a list's other items and whatever resembles one count too, so that a bad
    one is reported and not skipped.
    """
    if depth > limits.NESTING:
        return
    if isinstance(value, dict) and (columns := _side_by_side(value, wanted)):
        yield from (
            dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
        )
        return
    found, doubtful = False, list[dict[str, Any]]()
    for key, member in members(value):
        named = {} if key is None else {"id" if key.isdecimal() else "name": key}
        if depth and key is None and _is_row(member, wanted):
            member = {f"column_{number}": cell for number, cell in enumerate(member, 1)}
        if _is_record(member, wanted) or _is_pattern(member, wanted):
            found = True
        elif not (found and key is None):
            inner = _records(member, wanted, depth + 1)
            if first := next(inner, None):
                yield from chain([first], inner)
                continue
            if key is not None and not _resembles_pattern(member, wanted):
                continue
        if found or len(doubtful) < _SURVEYED:
            doubtful.append(
                named | (_flat(member) if isinstance(member, dict) else {"pattern": member})
            )
        if found:
            yield from doubtful
            doubtful.clear()


def _is_pattern(value: Any, wanted: Wanted) -> bool:
    if isinstance(value, str):
        text, elements = "".join(value.split()), wanted.elements
        if not text.strip("01") and (len(text) == elements if elements else len(text) > 3):
            return True
        # Hex with no 0x must have the right length, and a short one must not be a number.
        fits = 0 <= 4 * len(text) - elements < 8 if elements else len(text) > 7
        is_bare = fits and not text.strip(string.hexdigits) and (text[7:] or not text.isdigit())
        return bool(is_bare) or text.lstrip("!")[:2].lower() == "0x"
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


def _resembles_pattern(value: Any, wanted: Wanted) -> bool:
    if isinstance(value, list):
        return bool(re.fullmatch(r"[01]{3,}|\[\[[-01,.\[\]]+", cell_text(value)))
    digits = -(-(wanted.elements or 32) // 4)
    like = rf"(?i)!?0x.*|[01]{{8}}\S*|[0-9a-f]{{{digits}}}"
    return isinstance(value, str) and bool(re.fullmatch(like, value))


def _is_row(value: Any, wanted: Wanted) -> bool:
    """Such as ["left", "0xCCC", 30]."""
    if not isinstance(value, list) or len(value) > limits.TAGS:
        return False
    others = [cell for cell in value if not _is_pattern(cell, wanted)]
    is_plain = not any(isinstance(c, dict | list) or _resembles_pattern(c, wanted) for c in others)
    return is_plain and len(others) == len(value) - 1 > 0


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
    is_alone = not any(_resembles_pattern(v, wanted) for k, v in value.items() if k not in held)
    return plain and (by_key or (1 == len(held) < len(value) and is_alone))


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
