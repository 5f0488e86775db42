"""The jobs and their states: unfinished ones in memory, all of them in the catalog."""

import logging
import threading
from typing import Any

from risctl import limits
from risctl.errors import ConflictError, NotFoundError, StorageError
from risctl.jobs.model import TRANSITIONS, Job, State, Status, timestamp
from risctl.settings import printable
from risctl.store.data_directory import DataDirectory
from risctl.store.record import Record

_log = logging.getLogger(__name__)


class Ledger:
    """Hold `changed` around every check-then-change; it is notified on each change of state."""

    def __init__(self, data: DataDirectory) -> None:
        self.changed = threading.Condition()
        self._data, self._catalog = data, data.catalog
        stored = [
            row
            for state, onward in TRANSITIONS.items()
            if onward
            for row in self._catalog.jobs(None, -1, state)
        ]
        jobs = [Job.model_validate_json(document) for _, document in sorted(stored)]
        self._live = {job.id: job for job in jobs}
        self._unsaved: set[str] = set()

    def unfinished(self) -> list[Job]:
        """Oldest first."""
        return [job for job in list(self._live.values()) if not job.finished]

    def peek(self, id: str) -> Job | None:
        """The job if it is in memory. Never blocks."""
        return self._live.get(id)

    def get(self, id: str) -> Job:
        if job := self._live.get(id):
            return job
        if document := self._catalog.job(id):
            return Job.model_validate_json(document)
        raise NotFoundError(f"there is no job '{printable(id)}'; GET /v1/jobs lists them")

    def page(
        self, after: int | None, limit: int, state: State | None, oracle: str | None
    ) -> tuple[list[Job], int | None]:
        rows = self._catalog.jobs(after, limit + 1, state, oracle)
        jobs = [Job.model_validate_json(document) for _, document in rows[:limit]]
        onward = rows[limit - 1][0] if len(rows) > limit else None
        return [self._live.get(job.id, job) for job in jobs], onward

    def record(self, job: Job, create: bool = False) -> Record:
        path = self._data.record_path(job.id)
        if not create and not path.exists():
            self.get(job.id)  # deleted meanwhile, which is a 404 and no fault of the disk
        return Record(path, job.surface.elements, create)

    def repeat_of(self, key: str | None, fingerprint: str) -> Job | None:
        """The job that an earlier request with this idempotency key created."""
        earlier = self._catalog.job_with_key(key) if key else None
        if earlier and earlier[1] != fingerprint:
            raise ConflictError(
                f"Idempotency-Key: already used for a different request (job {earlier[0]}); "
                "use a new key for a new job"
            )
        return self.get(earlier[0]) if earlier else None

    def require_room(self) -> None:
        if sum(job.state == "queued" for job in self.unfinished()) >= limits.QUEUED_JOBS:
            raise ConflictError(
                f"the queue is full at {limits.QUEUED_JOBS} jobs; wait for some, or cancel them"
            )

    def add(self, job: Job, key: str | None, fingerprint: str) -> None:
        self._catalog.add_job(job.id, job.oracle, job.model_dump_json(), key or None, fingerprint)
        self._live[job.id] = job
        self.changed.notify_all()

    def report(self, id: str, status: Status) -> None:
        """Show a running job's progress, which its record already holds."""
        with self.changed:
            self._live[id] = self._live[id].changed(**dict(status))

    def move(self, id: str, state: State, **fields: Any) -> Job:
        job = self.get(id)
        if state not in TRANSITIONS[job.state]:
            raise ConflictError(f"job {id} is {job.state}, so it cannot become {state}")
        job = job.changed(state=state, waiting_for=None, **fields)
        if state == "running":
            job = job.changed(started_at=job.started_at or timestamp())
        else:
            job = job.changed(progress=job.progress.changed(remaining_s=None))
        if job.finished:
            job = job.changed(finished_at=timestamp())
        self._save(job)
        if job.finished or state == "queued":
            self._release_followers(id)
        return job

    def hold_queue_behind(self, job: Job) -> None:
        """Keep the jobs that are queued now from moving hardware until `job` is dealt with."""
        for other in self.unfinished():
            if other.state == "queued" and other.oracle == job.oracle and not other.waiting_for:
                self._save(other.changed(waiting_for=job.id))

    def release(self, job: Job) -> None:
        self._save(job.changed(waiting_for=None))

    def _release_followers(self, id: str) -> None:
        for other in self.unfinished():
            if other.waiting_for == id:
                self.release(other)

    def delete(self, id: str) -> None:
        # The readings go first: on a full disk, that makes room for the catalog's own write.
        self._data.delete_record(id)
        self._catalog.delete_job(id)
        self._live.pop(id, None)
        self._unsaved.discard(id)
        self._release_followers(id)
        self.flush()

    def _save(self, job: Job) -> None:
        self._unsaved.add(job.id)
        self._live[job.id] = job
        self.flush()
        self.changed.notify_all()

    def flush(self) -> None:
        """Write what changed. On a full disk it stays in memory, and the next change retries."""
        try:
            for job in [self._live[id] for id in self._unsaved]:
                self._catalog.update_job(job.id, job.state, job.model_dump_json())
                self._unsaved.remove(job.id)
                if job.finished:
                    del self._live[job.id]
        except StorageError as error:
            _log.warning("%s", error)
