"""A script's hold on an oracle, in which every reading is stored."""

import threading
import time
import uuid
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from risctl.client.calls import job_path
from risctl.client.connection import Reply
from risctl.client.job_reply import JobReply
from risctl.client.jobs import JobCalls
from risctl.client.pattern_lists import compact
from risctl.errors import ConflictError, InstrumentError, RisctlError
from risctl.oracle import ChannelOracle, Reading
from risctl.patterns import Pattern, parse_pattern
from risctl.places import Geometry
from risctl.tags import TagValue

_BATCH = 32  # so that a batch of the largest patterns fits into one request
_POLL_S = 0.05


class StoredReading(np.ndarray[Any, np.dtype[np.complex128]]):
    """A reading, which also offers the keys of its measurement, such as `.gain_db`."""

    measurement = Reply()

    def __getattr__(self, key: str) -> Any:
        return getattr(self.measurement, key)

    def __getitem__(self, key: Any) -> Any:
        return self.measurement[key] if isinstance(key, str) else np.asarray(self)[key]

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if return_scalar else np.asarray(array)  # arithmetic gives plain arrays


class Recording(ChannelOracle):
    """Leaving its `with` block finishes it. Ctrl-C pauses it, and any other error cancels it.

    A thread tells the service that the script is alive, so the script may take its time.
    """

    batch_size = _BATCH

    def __init__(self, client: JobCalls, job: Reply) -> None:
        self._client, self.id = client, job.id
        self._closed = threading.Event()
        try:
            surface = self._await_turn().surface
        except KeyboardInterrupt:
            client.cancel(job)
            raise
        self.elements, self.rows = surface.elements, surface.rows
        self.frequencies_hz, self.links = surface.frequencies_hz, surface.links
        self.unit, self.magnitude_only = surface.unit, surface.magnitude_only
        self.geometry = surface.geometry and Geometry(**surface.geometry)
        found = self.job.progress.pattern
        self.pattern = found and parse_pattern(found, self.elements)
        every_s = job.request.timeout_s / 3
        threading.Thread(target=self._keep_alive, args=(every_s,), daemon=True).start()

    @property
    def job(self) -> JobReply:
        """The recording's job, as it is now."""
        return self._client.job(self.id)

    def measure(self, pattern: object = None, **tags: TagValue) -> StoredReading:
        """Set the pattern, or leave the one in place, and store a reading with these tags."""
        measurement = self._post({"pattern": compact(pattern, self.elements), "tags": tags})
        reading = self._took(measurement).view(StoredReading)
        reading.measurement = measurement
        return reading

    def measure_many(self, patterns: Iterable[object], **tags: TagValue) -> Reading:
        """One row for each pattern. All get the same tags."""
        listed = [compact(pattern, self.elements) for pattern in patterns]
        rows: list[Reading] = []
        for done in range(0, len(listed), _BATCH):
            page = self._post({"patterns": listed[done : done + _BATCH], "tags": tags})
            rows += map(self._took, page["items"])
        return np.array(rows, np.complex128)

    def apply(self, pattern: Pattern) -> None:
        if self.pattern is None or not np.array_equal(pattern, self.pattern):
            self.measure(pattern)

    def close(self) -> None:
        if not self._closed.is_set():
            self._closed.set()
            if self.job.state != "cancelled":
                self._client.wait(self._client.finish(self.id), progress=False)

    def __exit__(self, *error: object) -> None:
        if error[0] is None:
            self.close()
        elif not self._closed.is_set():
            self._closed.set()
            with suppress(RisctlError):  # the script's own error matters more
                if error[0] is KeyboardInterrupt:
                    self._client.pause(self.id)
                elif self.job.state != "interrupted":  # which keeps the queue behind it waiting
                    self._client.cancel(self.id)

    def _took(self, measurement: Reply) -> Reading:
        self.pattern = parse_pattern(measurement.pattern, self.elements)
        links = measurement.get("links", {"": measurement}).values()
        return np.concatenate([np.add(link.s21_re, np.multiply(link.s21_im, 1j)) for link in links])

    def _post(self, body: dict[str, Any]) -> Reply:
        """The key makes it safe to send a request again, after a lost reply or a pause."""
        path, key = f"{job_path(self.id)}/measure", uuid.uuid4().hex
        refused = False
        while True:
            try:
                return self._client._one("POST", path, json=body, key=key)
            except ConflictError:
                job = self.job
                if job.state == "running" and job.progress.stage != "starting" and refused:
                    raise
                refused = job.state == "running"  # once may be a resume that came in between
            self._await_turn()

    def _await_turn(self) -> Reply:
        while (job := self.job).state != "running" or job.progress.stage == "starting":
            if job.state not in ("queued", "running", "paused"):
                kind = InstrumentError if job.state == "interrupted" else ConflictError
                cause = f": {job.error}" if job.error else ""
                raise kind(f"recording {job.id} is {job.state}{cause}")
            time.sleep(_POLL_S)
        return job

    def _keep_alive(self, every_s: float) -> None:
        while not self._closed.wait(every_s):
            try:
                self._client._one("POST", f"{job_path(self.id)}/measure", json={"patterns": []})
            except RisctlError:
                continue  # the script meets the same error when it measures
            except RuntimeError:  # the client was closed
                return
