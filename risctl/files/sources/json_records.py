"""JSON as a sheet: a list of patterns or of records, names with their patterns, or JSON Lines."""

import re
import string
from collections.abc import Iterator
from itertools import chain
from typing import IO, Any

import numpy as np

from risctl import limits
from risctl.errors import InputError
from risctl.files.cells import cell_text
from risctl.files.headings import read_heading
from risctl.files.sources.json_export import export_records, is_json_export
from risctl.files.sources.json_stream import JsonStream, members
from risctl.files.sources.omissions import Omissions
from risctl.files.sources.sheet import Sheet, Wanted
from risctl.files.text import decode_blocks
from risctl.pattern_text import resembles_pattern
from risctl.settings import printable

Record = dict[str, Any]

_MOST_KEYS = 2 * (limits.BENCH_ELEMENTS + limits.POINTS)
_MOST_DOUBTFUL = 1000  # entries that wait for a pattern to show that they are in a list of them
_SKIPPED = "skipped, as no pattern was found there"


def json_sheet(file: IO[bytes], wanted: Wanted) -> Sheet:
    """The file is read twice: for the keys, which become the columns, and then for the rows."""
    keys: Record = {}
    for count, record in enumerate(_all_records(file, wanted, Omissions()), 1):
        keys |= record
        wanted.check_count(count)
        if len(keys) > max(_MOST_KEYS, len(record)):
            raise InputError("the records have too many different keys; give them all the same")
    if not keys:
        raise InputError(
            'found no patterns in the JSON; write a list of them, or of records such as {"name": '
            '"left", "pattern": "0xCCC"}'
        )
    omissions = Omissions()
    records = _all_records(file, wanted, omissions)
    rows = ([cell_text(record.get(key)) for key in keys] for record in records)
    return Sheet(list(keys), enumerate(rows, 1), row_word="entry", omissions=omissions)


def _all_records(file: IO[bytes], wanted: Wanted, omissions: Omissions) -> Iterator[Record]:
    file.seek(0)
    blocks = decode_blocks(file, omissions.add_garbled)
    start = next(blocks)
    stream = JsonStream(chain([start], blocks))
    if is_json_export(start):
        return export_records(stream, start)
    return _records(stream.members(), wanted, omissions)


def _records(value: Any, wanted: Wanted, omissions: Omissions, depth: int = 0) -> Iterator[Record]:
    """Beside a pattern, a list's other items and whatever resembles one count too, so that a bad
    one is reported and not skipped.
    """
    if depth > limits.NESTING:
        return
    if isinstance(value, dict) and (columns := _side_by_side(value, wanted)):
        for key in (key for key in value if key not in columns):
            inner = _records(value[key], wanted, Omissions(), depth + 1)
            if isinstance(value[key], list) or _is_pattern(value[key], wanted) or any(inner):
                omissions.add(
                    "skipped, as it is not as long as the patterns", f"'{printable(key)}'"
                )
        for row in zip(*columns.values(), strict=True):
            yield dict(zip(columns, row, strict=True))
        return
    found, doubtful = False, list[tuple[str, Record]]()
    # The kinds of the members that held patterns further in, and the members that held none.
    holders, skipped = set[type](), list[tuple[str, type]]()
    for number, (key, member) in enumerate(members(value), 1):
        place = f"item {number}" if key is None else f"'{printable(key)}'"
        named = {} if key is None else {"id" if key.isdecimal() else "name": key}
        if depth and key is None and _is_row(member, wanted):
            member = {f"column_{number}": cell for number, cell in enumerate(member, 1)}
        if _is_record(member, wanted) or _is_pattern(member, wanted):
            found = True
        elif not (found and key is None):
            inner = _records(member, wanted, omissions, depth + 1)
            if first := next(inner, None):
                holders.add(type(member))
                yield from chain([first], inner)
                continue
            if key is not None and not _resembles_pattern(member, wanted):
                skipped.append((place, type(member)))
                continue
        record = named | (_flat(member) if isinstance(member, dict) else {"pattern": member})
        if found:
            yield from (earlier for _, earlier in doubtful)
            doubtful.clear()
            yield record
        elif len(doubtful) < _MOST_DOUBTFUL:
            doubtful.append((place, record))
    # Beside a list of patterns, a number or a text only describes it.
    for place, kind in skipped:
        if found or kind in holders:
            omissions.add(_SKIPPED, place)
    for place, record in doubtful if holders else ():
        if record.get("pattern") not in (None, "", []) or not isinstance(value, dict):
            omissions.add(_SKIPPED, place)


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
    """A gap counts too: null, or an empty text or list."""
    if value in (None, "", []):
        return True
    if isinstance(value, list):
        return bool(re.fullmatch(r"[01]{3,}|\[\[[-01,.\[\]]+", cell_text(value)))
    digits = -(-(wanted.elements or 32) // 4)
    like = rf"(?i)!?0x.*|[01]{{8}}\S*|[0-9a-f]{{{digits}}}"
    return isinstance(value, str) and bool(re.fullmatch(like, value) or resembles_pattern(value))


def _is_row(value: Any, wanted: Wanted) -> bool:
    """Such as ["left", "0xCCC", 30]."""
    if not isinstance(value, list) or len(value) > limits.TAGS:
        return False
    others = [cell for cell in value if not _is_pattern(cell, wanted)]
    is_plain = not any(isinstance(c, dict | list) for c in others) and _are_tags(others, wanted)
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
    is_alone = _are_tags([v for k, v in value.items() if k not in held], wanted)
    return plain and (by_key or (1 == len(held) < len(value) and is_alone))


def _are_tags(values: list[Any], wanted: Wanted) -> bool:
    """True if what stands beside one pattern describes it, and is not more patterns gone wrong."""
    given = [value for value in values if value not in (None, "")]
    return bool(given) and not any(_resembles_pattern(value, wanted) for value in given)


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
