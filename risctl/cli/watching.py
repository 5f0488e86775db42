"""Watching a job from the command line."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from risctl.client import Client


@contextmanager
def watching(url: str | None) -> Iterator[Client]:
    """A client, and a word on what became of the job after Ctrl-C."""
    try:
        with Client(url) as client:
            yield client
    except KeyboardInterrupt as interrupt:
        print(*getattr(interrupt, "__notes__", ["the job goes on"]), file=sys.stderr)
        raise
