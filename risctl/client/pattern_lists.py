"""Sending a list of patterns: in the request if it is short, and else as a file."""

import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import IO

import numpy as np

from risctl import limits
from risctl.client.connection import encode
from risctl.patterns import to_hex

_IN_A_REQUEST = limits.BODY_BYTES * 3 // 4


@contextmanager
def list_or_file(
    patterns: Iterable[object] | Mapping[str, object], elements: int | None
) -> Iterator[list[object] | IO[bytes]]:
    """The file is in JSON Lines, and is written as the patterns come, so memory stays flat."""
    if isinstance(patterns, Mapping):
        patterns = ({"name": name, "pattern": pattern} for name, pattern in patterns.items())
    short: list[object] = []
    with tempfile.TemporaryFile() as file:
        for item in patterns:
            entry = dict(item) if isinstance(item, Mapping) else {"pattern": item}
            entry["pattern"] = compact(entry.get("pattern"), elements)
            file.write(encode(entry) + b"\n")
            if file.tell() <= _IN_A_REQUEST:
                short.append(entry)
        file.flush()
        yield short if file.tell() <= _IN_A_REQUEST else file


def compact(pattern: object, elements: int | None) -> object:
    """Hex for a flat array of 0 and 1. The service reads, or refuses, all other forms."""
    if isinstance(pattern, np.ndarray) and pattern.shape == (elements,):
        states = (pattern == 1).astype(np.uint8)
        return to_hex(states) if (pattern == states).all() else pattern
    return pattern
