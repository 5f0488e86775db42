"""The jobs and their states: unfinished ones in memory, all of them in the service's database.

Whatever decides if a job may run is a field of the job, and is stored with it. The pattern on each
bench is stored in the same transactions. What the disk refuses stays in memory, and is tried again.
"""

import logging
import threading
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

from risctl import limits
from risctl.errors import ConflictError, NotFoundError, StorageError
from risctl.jobs.model import TRANSITIONS, Job, State, Status, timestamp
from risctl.search.outline import Outline
from risctl.settings import printable
from risctl.store.data_directory import DataDirectory
from risctl.store.job_database import JobDatabase
from risctl.store.service_database import JobRow, JobUpdate, KnownPattern

_log = logging.getLogger(__name__)
_RETRY_S = 0.5
#: Stands in for the outline of a job or an oracle whose entry is damaged.
UNKNOWN_OUTLINE = Outline(elements=1, rows=1, columns=1, frequencies_hz=[])


class JobRegistry:
    """Hold `changed` around every check-then-change; it is notified on each change of state."""

    def __init__(self, data: DataDirectory) -> None:
        self.changed = threading.Condition()
        self._data, self._database = data, data.database
        unfinished = [state for state, onward in TRANSITIONS.items() if onward]
        rows = sorted(row for state in unfinished for row in self._database.jobs(state=state))
        self._live = {job.id: job for job in map(self._parsed, rows)}
        self._unsaved: set[str] = set()
        self._surfaces = self._database.surfaces()
        self._unsaved_surfaces: dict[str, KnownPattern] = {}
        self._retry: threading.Timer | None = None
        self._closed = False

    def _parsed(self, row: JobRow) -> Job:
        """A damaged entry becomes a failed job, whose readings can still be exported."""
        with suppress(ValueError, TypeError, AttributeError):
            return Job.model_validate_json(row.document or b"")
        return Job(
            **dict(self.stored_status(row.id) or Status(surface=UNKNOWN_OUTLINE)),
            id=row.id,
            kind="recording",
            state="failed",
            oracle=row.oracle,
            request={"label": "", "notes": ""},
            error="its entry in risctl.sqlite is damaged; export its readings, then delete it",
            created_at=timestamp(0),
        )

    def stored_status(self, id: str) -> Status | None:
        """A job's status as its worker last committed it."""
        path = self._data.job_path(id)
        with suppress(StorageError, ValueError), JobDatabase(path, UNKNOWN_OUTLINE) as database:
            return Status.model_validate_json(database.status() or "")
        return None

    def unfinished(self) -> list[Job]:
        """Oldest first."""
        return [job for job in list(self._live.values()) if not job.finished]

    def queued(self, oracle: str | None) -> list[Job]:
        return [job for job in self.unfinished() if (job.state, job.oracle) == ("queued", oracle)]

    def peek(self, id: str) -> Job | None:
        """The job if it is in memory. Never blocks."""
        return self._live.get(id)

    def get(self, id: str) -> Job:
        if job := self._live.get(id):
            return job
        if row := self._database.job(id):
            return self._parsed(row)
        raise NotFoundError(f"there is no job '{printable(id)}'; list the jobs to see their ids")

    def page(self, after: int | None, limit: int, **filters: Any) -> tuple[list[Job], int | None]:
        rows = self._database.jobs(after, limit + 1, **filters)
        onward = rows[limit - 1].number if len(rows) > limit else None
        return [self._live.get(row.id) or self._parsed(row) for row in rows[:limit]], onward

    def open(self, job: Job) -> JobDatabase:
        path = self._data.job_path(job.id)
        if not path.exists():
            self.get(job.id)  # deleted meanwhile, which is a 404 and no fault of the disk
        return JobDatabase(path, job.surface)

    def with_key(self, key: str | None) -> tuple[Job, str] | None:
        """The job that a request with this idempotency key created, and its fingerprint."""
        earlier = self._database.job_with_key(key) if key else None
        return (self.get(earlier[0]), earlier[1]) if earlier else None

    def require_room(self) -> None:
        if sum(job.state == "queued" for job in self.unfinished()) >= limits.QUEUED_JOBS:
            raise ConflictError(
                f"the queue is full at {limits.QUEUED_JOBS} jobs; wait for some, or cancel them"
            )

    def add(self, job: Job, key: str | None, fingerprint: str) -> None:
        self._database.add_job(_update(job), job.kind, job.oracle, key or None, fingerprint)
        self._live[job.id] = job
        _log.info("job %s: %s queued on %s", job.id, job.kind, job.oracle or "no named oracle")
        self.changed.notify_all()

    def report(self, id: str, status: Status) -> None:
        """Show a running job's progress, which its own file already holds."""
        with self.changed:
            self._live[id] = self._live[id].changed(**dict(status))

    def move(self, id: str, state: State, **fields: Any) -> Job:
        job = self.get(id)
        if state not in TRANSITIONS[job.state]:
            raise ConflictError(f"job {id} is {job.state}, so it cannot become {state}")
        job = job.changed(state=state, held_by=[], **fields)
        if state == "running":
            job = job.changed(started_at=job.started_at or timestamp())
        else:
            job = job.changed(progress=job.progress.changed(remaining_s=None))
        if state not in ("queued", "running"):
            job = job.changed(stop_requested=None)
        if job.finished:
            job = job.changed(finished_at=timestamp())
        cause = f": {printable(job.error, 1000)}" if job.error else ""
        _log.info("job %s: %s after %d readings%s", id, state, job.measurements, cause)
        released = self._released_from(id) if job.finished or state == "queued" else ()
        self.save(*released, job)  # the job comes last, as it may have been waiting for itself
        return job

    def hold(self, jobs: Iterable[Job], behind: str) -> None:
        """Keep these queued jobs from running until the job `behind` is dealt with."""
        free = [job for job in jobs if behind not in job.held_by]
        self.save(*(job.changed(held_by=[*job.held_by, behind]) for job in free))

    def release(self, job: Job) -> None:
        """Let a held job run, and those that wait for it."""
        self.save(*self._released_from(job.id), job.changed(held_by=[]))

    def _released_from(self, id: str) -> Sequence[Job]:
        held = (job for job in self.unfinished() if id in job.held_by)
        return [job.changed(held_by=[by for by in job.held_by if by != id]) for job in held]

    def delete(self, id: str) -> None:
        # The readings go first: on a full disk, that makes room for the database's own write.
        self._data.delete_job_files(id)
        self._database.delete_job(id)
        self._live.pop(id, None)
        self._unsaved.discard(id)
        _log.info("job %s: deleted", id)
        self.save(*self._released_from(id))

    def surface(self, oracle: str) -> KnownPattern:
        return self._surfaces.get(oracle, KnownPattern())

    def note_surface(self, oracle: str, known: KnownPattern) -> None:
        """It is stored by the next `save`, together with the jobs that change then."""
        if known != self.surface(oracle):
            self._surfaces[oracle] = self._unsaved_surfaces[oracle] = known

    def save(self, *jobs: Job) -> None:
        """Make changes, and store them in one transaction, now or as soon as the disk takes it."""
        self._unsaved.update(job.id for job in jobs)
        self._live.update((job.id, job) for job in jobs)
        self.changed.notify_all()
        with suppress(StorageError):
            self.store()

    def store(self) -> None:
        """Raises StorageError unless every change so far is on the disk."""
        with self.changed:
            unsaved = [self._live[id] for id in self._unsaved]
            if self._closed or not (unsaved or self._unsaved_surfaces):
                return
            try:
                self._database.update(map(_update, unsaved), self._unsaved_surfaces)
            except StorageError as error:
                if self._retry is None:
                    _log.warning("%s", error)
                self._store_later()
                raise
            self._retry = None
            self._unsaved.clear()
            self._unsaved_surfaces.clear()
            for job in unsaved:
                if job.finished:
                    del self._live[job.id]

    def _store_later(self) -> None:
        def again() -> None:
            with suppress(StorageError):
                self.store()

        if self._retry:
            self._retry.cancel()
        self._retry = threading.Timer(_RETRY_S, again)
        self._retry.daemon = True
        self._retry.start()

    def acknowledge(self) -> None:
        """Call before a command is answered, so that only a stored one counts as a success."""
        try:
            self.store()
        except StorageError as error:
            raise StorageError(
                "the command has taken effect, but it is not stored, so a restart would undo it. "
                f"The service keeps trying to store it: {error}"
            ) from None

    def close(self) -> None:
        with self.changed:
            self.save()
            self._closed = True


def _update(job: Job) -> JobUpdate:
    return JobUpdate(job.id, job.state, job.tags, job.model_dump_json())
