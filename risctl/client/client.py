"""The Python client of a running service."""

import os
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self
from urllib.parse import quote

from risctl.client.connection import Connection, Reply, encode
from risctl.client.progress_bar import job_progress
from risctl.errors import InputError, InstrumentError, RisctlError, ServiceError
from risctl.files.pattern_file import read_pattern
from risctl.files.text import read_bytes
from risctl.patterns import to_bits

JobOrId = str | Mapping[str, Any]
FilePath = str | os.PathLike[str]

_ENDED = ("succeeded", "cancelled", "failed", "interrupted")


class Client:
    """Replies are dicts whose keys also read as attributes: `job.result.gain_db`.

    `url` defaults to RISCTL_URL or the local service, and `token` to RISCTL_TOKEN. A pattern is
    anything that the API takes, a numpy array, or the `pathlib.Path` of a pattern file.
    """

    def __init__(self, url: str | None = None, token: str | None = None) -> None:
        self._connection = Connection(url, token)
        self._call = self._connection.call

    def close(self) -> None:
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def optimize(
        self,
        oracle: str | Mapping[str, Any],
        optimizer: str | Mapping[str, Any] = "auto",
        *,
        progress: bool = True,
        **request: Any,
    ) -> Reply:
        """Run a job and wait for it. `request` takes a job's other keys, such as `budget`."""
        return self._see_through(self.submit(oracle, optimizer, **request), progress)

    def submit(
        self,
        oracle: str | Mapping[str, Any],
        optimizer: str | Mapping[str, Any] = "auto",
        **request: Any,
    ) -> Reply:
        """Queue a job and return at once."""
        if isinstance(oracle, str) and isinstance(optimizer, Mapping) and "init" in optimizer:
            optimizer = {**optimizer, "init": self._pattern(oracle, optimizer["init"])}
        return self._submit("/v1/jobs", json={"oracle": oracle, "optimizer": optimizer, **request})

    def calibrate(
        self,
        oracle: str | None = None,
        *,
        name: str,
        table: FilePath | None = None,
        progress: bool = True,
        **request: Any,
    ) -> Reply:
        """Fit the twin `name` to an oracle, to earlier `jobs=[...]` or to a table, and wait."""
        request = {"name": name, **({} if oracle is None else {"oracle": oracle}), **request}
        if table is None:
            job = self._submit("/v1/calibrations", json=request)
        else:
            content = read_bytes(Path(table))
            with _about(table):
                job = self._submit("/v1/calibrations/table", params=request, content=content)
        return self._see_through(job, progress)

    def _submit(self, path: str, **arguments: Any) -> Reply:
        job: Reply = self._call("POST", path, key=uuid.uuid4().hex, **arguments)
        return job

    def _see_through(self, job: Reply, progress: bool) -> Reply:
        try:
            return self.wait(job, progress=progress)
        except KeyboardInterrupt as interrupt:
            with suppress(RisctlError):  # Ctrl-C stops the hardware, but loses nothing
                self.pause(job)
                interrupt.add_note(f"job {job.id} is paused; resume or cancel it")
            raise

    def wait(self, job: JobOrId, *, progress: bool = True) -> Reply:
        """Wait until the job succeeds or is cancelled; raise if it fails or is interrupted."""
        with job_progress(progress) as show:
            while True:
                wait = {"wait": 0.25 if progress else 30}
                latest: Reply = self._call("GET", _job(job), params=wait, patient=True)
                show(latest)
                if latest.state in _ENDED:
                    break
        if latest.state in ("failed", "interrupted"):
            kind = ServiceError if latest.state == "failed" else InstrumentError
            raise kind(f"job {latest.id} {latest.state}: {latest.error}")
        return latest

    def job(self, job: JobOrId) -> Reply:
        return self._one("GET", _job(job))

    def jobs(self, *, state: str | None = None, oracle: str | None = None) -> Iterator[Reply]:
        """Newest first."""
        return self._connection.pages("/v1/jobs", state=state, oracle=oracle)

    def pause(self, job: JobOrId) -> Reply:
        return self._one("POST", f"{_job(job)}/pause")

    def resume(self, job: JobOrId) -> Reply:
        return self._one("POST", f"{_job(job)}/resume")

    def cancel(self, job: JobOrId) -> Reply:
        return self._one("POST", f"{_job(job)}/cancel")

    def delete(self, job: JobOrId) -> None:
        self._call("DELETE", _job(job))

    def measurements(self, job: JobOrId) -> Iterator[Reply]:
        return self._connection.pages(f"{_job(job)}/measurements")

    def export(self, job: JobOrId, path: FilePath, format: str | None = None) -> Path:
        """Download the readings. The format is by default that of the file's extension."""
        chosen = format or Path(path).suffix.lstrip(".").lower() or "csv"
        return self._connection.download(f"{_job(job)}/export", Path(path), format=chosen)

    def oracles(self) -> list[Reply]:
        return list(self._call("GET", "/v1/oracles"))

    def oracle(self, name: str) -> Reply:
        return self._one("GET", _oracle(name))

    def create_oracle(self, name: str, kind: str = "mnt", **keys: Any) -> Reply:
        """Store a simulator, with the keys that it takes in a config file."""
        return self._one("POST", "/v1/oracles", json={"name": name, "kind": kind, **keys})

    def upload_touchstone(self, name: str, path: FilePath, **keys: Any) -> Reply:
        query = {k: v if isinstance(v, str) else encode(v).decode() for k, v in keys.items()}
        query["filename"], content = Path(path).name, read_bytes(Path(path))
        return self._one("PUT", f"{_oracle(name)}/touchstone", params=query, content=content)

    def export_touchstone(self, name: str, path: FilePath) -> Path:
        return self._connection.download(f"{_oracle(name)}/touchstone", Path(path))

    def delete_oracle(self, name: str) -> None:
        self._call("DELETE", _oracle(name))

    def set_pattern(self, oracle: str, pattern: object) -> Reply:
        body = {"pattern": self._pattern(oracle, pattern)}
        return self._one("PUT", f"{_oracle(oracle)}/pattern", json=body)

    def measure(self, oracle: str, pattern: object = None) -> Reply:
        body = {"pattern": self._pattern(oracle, pattern)}
        return self._one("POST", f"{_oracle(oracle)}/measure", json=body)

    def doctor(self, oracle: str, find_dead: bool = False) -> Reply:
        return self._one("POST", f"{_oracle(oracle)}/doctor", json={"find_dead": find_dead})

    def patterns(self, oracle: str) -> dict[str, str]:
        """The oracle's saved patterns, by name."""
        saved = self._call("GET", f"{_oracle(oracle)}/patterns")
        return {each.name: each.pattern for each in saved}

    def save_pattern(self, oracle: str, name: str, pattern: object) -> Reply:
        body = {"pattern": self._pattern(oracle, pattern)}
        return self._one("PUT", f"{_oracle(oracle)}/patterns/{_segment(name)}", json=body)

    def delete_pattern(self, oracle: str, name: str) -> None:
        self._call("DELETE", f"{_oracle(oracle)}/patterns/{_segment(name)}")

    def _one(self, method: str, path: str, **arguments: Any) -> Reply:
        reply: Reply = self._call(method, path, **arguments)
        return reply

    def _pattern(self, oracle: str, pattern: object) -> object:
        if not isinstance(pattern, Path):
            return pattern
        surface = self.oracle(oracle)
        shape, content = (surface.rows, surface.columns), read_bytes(pattern)
        with _about(pattern):
            return to_bits(read_pattern(content, surface.elements, shape))


@contextmanager
def _about(path: FilePath) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _segment(name: str) -> str:
    if not name:
        raise InputError("a name or id is empty; give one")
    return quote(name, safe="").replace(".", "%2E")  # or ".." would climb the path


def _oracle(name: str) -> str:
    return f"/v1/oracles/{_segment(name)}"


def _job(job: JobOrId) -> str:
    return f"/v1/jobs/{_segment(job if isinstance(job, str) else job['id'])}"
