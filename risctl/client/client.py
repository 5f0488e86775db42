"""The client, and its calls that start jobs."""

import io
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Self

from risctl.client.calls import FilePath, NameOrSimulator, about
from risctl.client.comparisons import ComparisonCalls
from risctl.client.job_reply import JobReply
from risctl.client.oracles import OracleCalls
from risctl.client.pattern_lists import list_or_file
from risctl.client.recording import Recording
from risctl.files.text import opened, read_bytes
from risctl.settings import field_error


class Client(ComparisonCalls, OracleCalls):
    """Replies are dicts whose keys also read as attributes: `job.result.gain_db`.

    `url` defaults to RISCTL_URL or the local service, and `token` to RISCTL_TOKEN. A pattern is
    anything that the API takes, a numpy array, or the `pathlib.Path` of a pattern file.
    """

    def close(self) -> None:
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def optimize(
        self,
        oracle: NameOrSimulator,
        optimizer: str | Mapping[str, Any] = "auto",
        *,
        progress: bool = True,
        **request: Any,
    ) -> JobReply:
        """Run a job and wait for it. `request` takes a job's other keys, such as `budget`."""
        return self.watch(self.submit(oracle, optimizer, **request), progress=progress)

    def submit(
        self, oracle: NameOrSimulator, optimizer: str | Mapping[str, Any] = "auto", **request: Any
    ) -> JobReply:
        """Queue an optimization and return at once."""
        return self._submit("/v1/jobs", {"oracle": oracle, "optimizer": optimizer, **request})

    def scan(
        self,
        oracle: NameOrSimulator,
        patterns: FilePath | Iterable[object] | Mapping[str, object] | None = None,
        *,
        wait: bool = True,
        progress: bool = True,
        **request: Any,
    ) -> JobReply:
        """Measure a list or a file of `patterns`, or `random=COUNT`, or a `codebook=...`."""
        request = {"oracle": oracle, **request}
        if patterns is None:
            job = self._submit("/v1/scans", request)
        elif isinstance(patterns, str | os.PathLike):
            request = {"filename": Path(patterns).name, **request}
            with opened(Path(patterns)) as file, about(patterns):
                job = self._submit("/v1/scans/file", request, file)
        else:
            elements = self.oracle(oracle).elements if isinstance(oracle, str) else None
            with list_or_file(patterns, elements) as listed:
                if isinstance(listed, list):
                    job = self._submit("/v1/scans", {"patterns": listed, **request})
                else:
                    job = self._submit("/v1/scans/file", request, listed)
        return self.watch(job, progress=progress) if wait else job

    def record(self, oracle: NameOrSimulator, **request: Any) -> Recording:
        """Hold the oracle for a script, in a `with` block. It waits for its turn in the queue."""
        return Recording(self, self._submit("/v1/recordings", {"oracle": oracle, **request}))

    def track(
        self,
        oracle: NameOrSimulator,
        *,
        wait: bool | None = None,
        progress: bool = True,
        **request: Any,
    ) -> JobReply:
        """Keep the link tuned. With a `budget` or a `duration_s` it waits for the end."""
        job = self._submit("/v1/tracks", {"oracle": oracle, **request})
        if wait is None:
            wait = bool(job.request.budget or job.request.duration_s)
        return self.watch(job, progress=progress) if wait else job

    def check_board(
        self, oracle: NameOrSimulator, *, wait: bool = True, progress: bool = True, **request: Any
    ) -> JobReply:
        """Judge a board's wiring, its elements and its band.

        `plate` and `empty` are the ids of jobs that measured a metal plate, and the empty place.
        """
        job = self._submit("/v1/board-checks", {"oracle": oracle, **request})
        return self.watch(job, progress=progress) if wait else job

    def calibrate(
        self,
        oracle: str | None = None,
        *,
        name: str,
        table: FilePath | None = None,
        patterns: FilePath | None = None,
        progress: bool = True,
        **request: Any,
    ) -> JobReply:
        """Fit the twin `name` to an oracle, to earlier `jobs=[...]` or to a table, and wait.

        If the table holds only ids of patterns, `patterns` is the file that lists them.
        """
        request = {"name": name, **({} if oracle is None else {"oracle": oracle}), **request}
        if table is None:
            if patterns is not None:
                raise field_error("patterns", "belongs to a `table`; give that too")
            job = self._submit("/v1/calibrations", request)
        else:
            listed = b"" if patterns is None else read_bytes(Path(patterns))
            request |= {"patterns_bytes": len(listed) or None}
            body = io.BytesIO(listed + read_bytes(Path(table)))
            with about(table):
                job = self._submit("/v1/calibrations/table", request, body)
        return self.watch(job, progress=progress)
