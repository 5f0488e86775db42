"""The client's calls that watch, steer and read jobs."""

import uuid
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from risctl.client.calls import Calls, FilePath, JobOrId, job_path, segment
from risctl.client.connection import Reply, as_query
from risctl.client.job_reply import JobReply
from risctl.client.progress_bar import job_progress
from risctl.errors import InstrumentError, NotFoundError, RisctlError, ServiceError
from risctl.plots import require_matplotlib
from risctl.settings import field_error
from risctl.tags import TagValue

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ENDED = ("succeeded", "cancelled", "failed", "interrupted")


class JobCalls(Calls):
    def watch(self, job: JobOrId, *, progress: bool = True) -> JobReply:
        """Like `wait`, but Ctrl-C pauses the job."""
        try:
            return self.wait(job, progress=progress)
        except KeyboardInterrupt as interrupt:
            interrupt.add_note(self._pause_and_tell(job))
            raise

    def _pause_and_tell(self, job: JobOrId) -> str:
        """Ctrl-C stops the hardware, but loses nothing."""
        try:
            return f"job {self.pause(job).id} is paused; resume or cancel it"
        except RisctlError as error:
            return f"on pausing the job: {error}"

    def wait(self, job: JobOrId, *, progress: bool = True) -> JobReply:
        """Wait until the job succeeds or is cancelled; raise if it fails or is interrupted."""
        with job_progress(progress, job) as show:
            while True:
                wait = {"wait": 0.25 if progress else 30}
                latest = self._job("GET", job_path(job), params=wait, patient=True)
                show(latest)
                if latest.state in _ENDED:
                    break
        if latest.state in ("failed", "interrupted"):
            kind = ServiceError if latest.state == "failed" else InstrumentError
            raise kind(f"job {latest.id} {latest.state}: {latest.error}")
        return latest

    def job(self, job: JobOrId) -> JobReply:
        return self._job("GET", job_path(job))

    def jobs(
        self,
        *,
        state: str | None = None,
        oracle: str | None = None,
        kind: str | None = None,
        tags: Mapping[str, TagValue | None] | None = None,
    ) -> Iterator[JobReply]:
        """Newest first. A job must have all the `tags`; a value of None matches any."""
        filters = {"state": state, "oracle": oracle, "kind": kind, "tag": tag_filter(tags)}
        listed = self._connection.pages("/v1/jobs", **filters)
        return (JobReply(job, self._connection.address) for job in listed)

    def edit(
        self,
        job: JobOrId,
        *,
        label: str | None = None,
        notes: str | None = None,
        tags: Mapping[str, TagValue | None] | None = None,
    ) -> JobReply:
        """Change what is given. `tags` are added to the job's own, and a None removes one."""
        if tags is not None:
            merged = {**self.job(job).tags, **tags}
            tags = {name: value for name, value in merged.items() if value is not None}
        body = {"label": label, "notes": notes, "tags": tags}
        return self._job("PATCH", job_path(job), json=body)

    def pause(self, job: JobOrId) -> JobReply:
        return self._job("POST", f"{job_path(job)}/pause")

    def resume(self, job: JobOrId) -> JobReply:
        return self._job("POST", f"{job_path(job)}/resume")

    def cancel(self, job: JobOrId) -> JobReply:
        return self._job("POST", f"{job_path(job)}/cancel")

    def finish(self, job: JobOrId) -> JobReply:
        """End a recording or a track as succeeded."""
        return self._job("POST", f"{job_path(job)}/finish")

    def delete(self, job: JobOrId) -> None:
        self._call("DELETE", job_path(job))

    def measurements(self, job: JobOrId) -> Iterator[Reply]:
        return self._connection.pages(f"{job_path(job)}/measurements")

    def export(self, job: JobOrId, path: FilePath, format: str | None = None) -> Path:
        """Download the readings. The format is by default that of the file's extension."""
        return self._download(f"{job_path(job)}/export", Path(path), format)

    def export_jobs(
        self,
        path: FilePath,
        jobs: Iterable[JobOrId] | None = None,
        *,
        format: str | None = None,
        state: str | None = None,
        oracle: str | None = None,
        kind: str | None = None,
        tags: Mapping[str, TagValue | None] | None = None,
    ) -> Path:
        """Download as one file the readings of these `jobs`, or of all that pass the filters."""
        ids = [job if isinstance(job, str) else job["id"] for job in jobs or ()]
        if jobs is not None and not ids:
            raise field_error("jobs", "is empty; name at least one job")
        filters = {"state": state, "oracle": oracle, "kind": kind, "tag": tag_filter(tags)}
        return self._download("/v1/exports", Path(path), format, job=ids, **filters)

    def plot_jobs(
        self,
        jobs: Iterable[JobOrId],
        path: FilePath | None = None,
        *,
        tag: str,
        figure: "Figure | None" = None,
    ) -> "Figure":
        """Draw the jobs' gain before and after against one of their tags, such as a position."""
        require_matplotlib(path)
        from risctl.plots.paper import saved
        from risctl.plots.series import series_figure

        return saved(series_figure([self.job(job) for job in jobs], tag, figure), path)

    def _download(self, route: str, path: Path, format: str | None, **query: object) -> Path:
        chosen = format or path.suffix.lstrip(".").lower() or "csv"
        return self._connection.download(route, path, format=chosen, **query)

    def _job(self, method: str, path: str, **arguments: Any) -> JobReply:
        return JobReply(self._call(method, path, **arguments), self._connection.address)

    def _submit(
        self, path: str, request: dict[str, Any], file: IO[bytes] | None = None, key: str = ""
    ) -> JobReply:
        request, key = self._with_patterns(request), key or uuid.uuid4().hex
        try:
            if file is None:
                return self._job("POST", path, key=key, json=request)
            return self._job("POST", path, key=key, params=as_query(request), content=file)
        except KeyboardInterrupt as interrupt:
            interrupt.add_note(self._take_back(key))
            raise

    def _take_back(self, key: str) -> str:
        """The service drops a request whose connection closes, unless it is a job by then."""
        try:
            return self._pause_and_tell(self._one("GET", f"/v1/submissions/{segment(key)}"))
        except NotFoundError:
            return "the request was taken back before it became a job"
        except RisctlError as error:
            return f"the request may have become a job: {error}"

    def _with_patterns(self, request: dict[str, Any]) -> dict[str, Any]:
        """The request, with the patterns of the files that it names."""
        oracle, optimizer, read = request.get("oracle"), request.get("optimizer"), {}
        if isinstance(oracle, str) and "baseline" in request:
            read["baseline"] = self._pattern(oracle, request["baseline"])
        if isinstance(oracle, str) and isinstance(optimizer, Mapping) and "init" in optimizer:
            read["optimizer"] = {**optimizer, "init": self._pattern(oracle, optimizer["init"])}
        return request | read


def tag_filter(tags: Mapping[str, TagValue | None] | None) -> list[str]:
    return [name if value is None else f"{name}={value}" for name, value in (tags or {}).items()]
