"""What the client's calls about jobs and about oracles share."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import quote

from risctl.client.connection import Connection, Reply
from risctl.errors import InputError
from risctl.files.text import read_bytes

JobOrId = str | Mapping[str, Any]
NameOrSimulator = str | Mapping[str, Any]
FilePath = str | os.PathLike[str]


class Calls:
    def __init__(self, url: str | None = None, token: str | None = None) -> None:
        self._connection = Connection(url, token)
        self._call = self._connection.call

    def _one(self, method: str, path: str, **arguments: Any) -> Reply:
        reply: Reply = self._call(method, path, **arguments)
        return reply

    def _pattern(self, oracle: str, pattern: object) -> object:
        if not isinstance(pattern, Path):
            return pattern
        route, content = f"{oracle_path(oracle)}/pattern-file", read_bytes(pattern)
        with about(pattern):
            return self._one("POST", route, content=content).pattern


@contextmanager
def about(path: FilePath) -> Iterator[None]:
    """Name the file in an error about its content."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def segment(name: str) -> str:
    if not name:
        raise InputError("a name or id is empty; give one")
    return quote(name, safe="").replace(".", "%2E")  # or ".." would climb the path


def oracle_path(name: str) -> str:
    return f"/v1/oracles/{segment(name)}"


def job_path(job: JobOrId) -> str:
    return f"/v1/jobs/{segment(job if isinstance(job, str) else job['id'])}"
