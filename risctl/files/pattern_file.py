"""A file that holds one pattern."""

import io
from contextlib import suppress
from itertools import islice

from risctl import limits
from risctl.errors import InputError
from risctl.files.allowance import allowance
from risctl.files.pattern_list import listed_patterns
from risctl.files.sources.archives import binary_format
from risctl.files.text import decode
from risctl.patterns import Pattern, from_text


def read_pattern(data: bytes, elements: int, shape: tuple[int, int]) -> Pattern:
    """A grid must have the surface's `shape`, or be a single row or column."""
    with allowance(io.BytesIO(data)):
        return _only_pattern(data, elements, shape)


def _only_pattern(data: bytes, elements: int, shape: tuple[int, int]) -> Pattern:
    if binary_format(io.BytesIO(data)):
        found = _first_two(data, elements, shape)
    else:
        try:
            return from_text(decode(data[: 4 * limits.BODY_BYTES + 8]), elements, shape)
        except InputError:
            found = []
            with suppress(InputError):  # it may be a table's row or a JSON record
                found = _first_two(data, elements, shape)
            if not found:
                raise
    if len(found) > 1:
        raise InputError("the file holds a list of patterns; scan it, or keep just one")
    return found[0]


def _first_two(data: bytes, elements: int, shape: tuple[int, int]) -> list[Pattern]:
    return [p for p, _ in islice(listed_patterns(io.BytesIO(data), elements, shape), 2)]
