"""Patterns that a table gives by id, and a second file lists."""

import io
from collections.abc import Collection, Sequence

import numpy as np

from risctl.errors import InputError
from risctl.files.headings import read_heading
from risctl.files.pattern_list import listed_patterns
from risctl.files.text import line_error
from risctl.patterns import Pattern
from risctl.settings import blame, printable
from risctl.tags import TagValue

_ID_WORDS = ("id", "ids", "no", "nr", "n", "number", "index", "name", "names")


def id_column(headings: Sequence[str], named: Collection[int]) -> int | None:
    """A bare 'No' or 'index' may count the readings, so it is never taken for the id."""
    read = [read_heading(heading) for heading in headings]
    found = [p for role in ("pattern_id", "pattern") for p, h in enumerate(read) if h.role == role]
    found += [p for p, heading in enumerate(read) if heading.words in ("id", "name")]
    return min(found, key=lambda position: position not in named, default=None)


def look_up(
    ids: Sequence[TagValue | None],
    lines: Sequence[int],
    listing: bytes,
    elements: int | None,
    warnings: list[str],
) -> tuple[Pattern, list[int], str]:
    """The listed patterns, the one that each id means, and what it was matched with.

    `warnings` is given what was passed over in the list.
    """
    with blame("patterns"):
        listed = listed_patterns(io.BytesIO(listing), elements, None, warnings=warnings)
        patterns, tags = zip(*listed, strict=True)
    keys = [
        name
        for name in tags[0]
        if read_heading(name).role == "pattern_id" or read_heading(name).words in _ID_WORDS
    ]
    by_words = any(isinstance(value, str) for value in ids[:1])
    keys = [key for key in keys if isinstance(tags[0][key], str) == by_words or key != "name"]
    matches = {f"'{key}'": _places([t.get(key) for t in tags], patterns) for key in keys}
    matches = matches or _by_position(ids, len(patterns))
    used = set(ids)
    how, places = max(matches.items(), key=lambda match: len(used & match[1].keys()))
    for value, line in zip(ids, lines, strict=True):
        if places.get(value, -1) < 0:
            found = "different patterns" if value in places else "no pattern"
            raise line_error(
                line,
                f"the second file has {found} whose {how} is '{printable(value or '')}'; correct "
                "the id, or give the list that was measured",
            )
    return np.array(patterns), [places[value] for value in ids], how


def _places(
    values: list[TagValue | None], patterns: Sequence[Pattern]
) -> dict[TagValue | None, int]:
    """-1 for a value that stands for different patterns."""
    places: dict[TagValue | None, int] = {}
    for place, value in enumerate(values):
        if value is not None and (first := places.setdefault(value, place)) != place:
            same = first >= 0 and np.array_equal(patterns[first], patterns[place])
            places[value] = first if same else -1
    return places


def _by_position(
    ids: Sequence[TagValue | None], count: int
) -> dict[str, dict[TagValue | None, int]]:
    if 0 not in ids and count not in ids:
        raise InputError(
            "the second file gives its patterns no ids, and the table's could count them from 0 "
            "or from 1; add a column headed id to that file"
        )
    start = 0 if 0 in ids else 1
    return {f"position from {start}": {place + start: place for place in range(count)}}
