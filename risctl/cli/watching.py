"""Watching a job from the command line."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from risctl.client import Client
from risctl.errors import InstrumentError


@contextmanager
def watching(url: str | None) -> Iterator[Client]:
    """A client, and a word on what became of the job after Ctrl-C or a fault."""
    try:
        with Client(url) as client:
            yield client
    except KeyboardInterrupt as interrupt:
        for note in getattr(interrupt, "__notes__", ["nothing was paused; see `risctl jobs`"]):
            print(_with_command(note), file=sys.stderr)
        raise
    except InstrumentError as error:
        raise InstrumentError(_with_command(str(error))) from None


def _with_command(message: str) -> str:
    stopped = re.match(r"job (\w+) (is paused|interrupted)", message)
    return f"{message}\nTo go on: risctl resume {stopped[1]}" if stopped else message
