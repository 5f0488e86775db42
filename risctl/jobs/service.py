"""What a user can do with a job: submit, pause, resume, cancel, finish, edit and delete it."""

import logging
import secrets
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from risctl.errors import ConflictError, NotFoundError
from risctl.jobs.admission import Admission
from risctl.jobs.dispatcher import Dispatcher, not_running
from risctl.jobs.log import logging_to
from risctl.jobs.model import FINAL, Job, StopRequest
from risctl.jobs.oracles import Lab
from risctl.jobs.registry import JobRegistry
from risctl.jobs.repeats import fingerprint, is_repeat
from risctl.jobs.requests import JobRequest
from risctl.jobs.surface import what_to_keep
from risctl.store.data_directory import DataDirectory
from risctl.store.database import require_space
from risctl.store.job_database import JobDatabase

_log = logging.getLogger(__name__)


class Service:
    def __init__(self, lab: Lab, data: DataDirectory) -> None:
        self.data, self.jobs = data, JobRegistry(data)
        self._dispatcher = Dispatcher(lab, data, self.jobs)
        self.oracles, self.closing = self._dispatcher.oracles, self._dispatcher.closing
        self._changed = self.jobs.changed

    def start(self) -> None:
        self.oracles.load()
        self._dispatcher.recover()
        self.oracles.start()

    def begin_closing(self) -> None:
        self.closing.set()
        self.oracles.begin_closing()

    def close(self) -> None:
        self.begin_closing()
        self.oracles.close()
        self.jobs.close()

    def submit(
        self,
        request: JobRequest,
        key: str | None,
        upload: Path | None = None,
        abandoned: Callable[[], bool] = lambda: False,
    ) -> Job:
        """Nothing is queued if the sender has `abandoned` the request by the time it is checked."""
        digest = fingerprint(request, upload)
        if repeat := self._repeat_of(request, key, digest):
            return repeat
        self.jobs.require_room()
        require_space(self.data.jobs)
        id = f"j{secrets.token_hex(5)}"  # the letter keeps a spreadsheet from reading a number
        path, added = self.data.job_path(id), False
        try:
            # This may take seconds, so it runs outside the lock.
            admission = Admission(id, path, upload, self.oracles, self.jobs.get, self.data.job_path)
            job = request.admit(admission)
            with JobDatabase(path, job.surface, create=True), self._changed:
                if repeat := self._repeat_of(request, key, digest):
                    return repeat
                if abandoned():
                    _log.info("a %s was not queued, as its sender has gone", job.kind)
                    raise ConflictError("the connection was closed, so no job was queued")
                self.jobs.require_room()
                self._dispatcher.assignment(job)
                if job.kind == "calibration":
                    self.oracles.require_free(job.request["name"])
                self.jobs.add(job, key, digest)
                added = True
        finally:
            if not added:
                self.data.delete_job_files(id)
        return job

    def _repeat_of(self, request: JobRequest, key: str | None, digest: str) -> Job | None:
        earlier = self.jobs.with_key(key)
        if earlier and not is_repeat(request, digest, *earlier):
            raise ConflictError(
                f"Idempotency-Key: already used for a different request (job {earlier[0].id}); "
                "use a new key for a new job"
            )
        return earlier[0] if earlier else None

    def submitted(self, key: str) -> Job:
        with self._changed:  # a job that is being queued at this moment counts
            if earlier := self.jobs.with_key(key):
                return earlier[0]
        raise NotFoundError("no job was queued under this Idempotency-Key")

    def signal(self, id: str, request: StopRequest) -> None:
        """Stop the job's hardware at once. This never waits; `stop` has to follow."""
        job = self.jobs.peek(id)
        if job and (request != "finished" or _has_no_end(job)):
            for queue in self.oracles.queues():
                queue.request_stop(id, request)

    def stop(self, id: str, request: StopRequest) -> None:
        """Pause, cancel or finish a job. One that is running obeys after its present reading."""
        with self._changed:
            job = self.jobs.get(id)
            if request == "finished" and not _has_no_end(job):
                raise ConflictError(f"job {id} is no recording or track; cancel it to end it early")
            if job.finished and job.state != FINAL.get(request):
                raise ConflictError(f"job {id} is {job.state} already, so it cannot be {request}")
            _log.info("job %s: to be %s", id, request)
            if request == "paused":
                self._pause(job)
            elif not (job.finished or job.stop_requested in FINAL):
                self._end(job, request)
            job = self.jobs.get(id)
        if job.stop_requested and job.id in job.held_by:
            self._dispatcher.end_untouched(job)
        self.jobs.acknowledge()

    def _pause(self, job: Job) -> None:
        if job.stop_requested in FINAL:  # it still ends, but nothing more is measured
            self._dispatcher.hold_queue(job.oracle, ending=job.id)
            if job.state == "queued":
                self.jobs.hold([job], behind=job.id)
            for queue in self.oracles.queues():
                queue.hurry(job)
        elif job.state == "running":
            self._tell(job, "paused")
        elif job.state != "paused":
            queued = self.jobs.queued(job.oracle)
            self.jobs.move(job.id, "paused")
            if self._dispatcher.moves_hardware(job):
                self.jobs.hold(queued[queued.index(job) + 1 :], behind=job.id)

    def _end(self, job: Job, request: StopRequest) -> None:
        """A job that is to end without the oracle holds itself, so that it cannot start first."""
        if job.state == "running":
            self._tell(job, request)
        elif self._can_conclude(job):
            self.jobs.move(job.id, "queued", stop_requested=request, error=None)
        else:
            self.jobs.save(job.changed(stop_requested=request, held_by=[job.id]))

    def _tell(self, job: Job, request: StopRequest) -> None:
        self.signal(job.id, request)
        self.jobs.save(job.changed(stop_requested=request))

    def _can_conclude(self, job: Job) -> bool:
        """True if the job has a pattern to leave, and its oracle is free right now.

        After an interruption the bench may be faulty, but a recording may just have timed out.
        """
        queue = self.oracles.find(job.oracle)
        free = queue is not None and not (queue.job_id or queue.long_command)
        waits = job.state == "paused" or (job.state, job.kind) == ("interrupted", "recording")
        return free and waits and bool(job.started_at and what_to_keep(job))

    def resume(self, id: str) -> Job:
        with self._changed:
            job = self.jobs.get(id)
            if job.stop_requested in FINAL:
                raise ConflictError(f"job {id} is being {job.stop_requested}, so it cannot go on")
            if job.held_by:
                _log.info("job %s: released", id)
                self.jobs.release(job)
            elif job.state in ("paused", "interrupted"):
                self._dispatcher.assignment(job)
                progress = job.progress.changed(stage="starting")
                self.jobs.move(id, "queued", error=None, progress=progress)
            else:
                raise ConflictError(
                    f"job {id} is {job.state}; only a paused or interrupted job can be resumed"
                )
            self.jobs.acknowledge()
            return self.jobs.get(id)

    def ask(self, id: str, question: object) -> Future[Any]:
        """Put a question to a job that is running and past its start. It takes no lock."""
        job = self.jobs.get(id)
        for queue in self.oracles.queues():
            running = queue.running
            if running[0] == id and job.progress.stage != "starting":
                answer = queue.worker.ask(running[1], question)
                if queue.running == running:  # or else it stopped before it could be asked
                    return answer
        raise not_running(self.jobs.get(id))

    def edit(self, id: str, **described: Any) -> Job:
        with self._changed:
            job = self.jobs.get(id)
            self.jobs.save(job := job.changed(request=job.request | described))
            self.jobs.acknowledge()
            return job

    def delete(self, id: str) -> None:
        with self._changed:
            if self.jobs.get(id).state == "running":
                raise ConflictError(f"job {id} is running; cancel it first")
            for other in self.jobs.unfinished():
                if id in other.builds_on:
                    raise ConflictError(
                        f"job {other.id} builds on the readings of job {id}; let it finish first"
                    )
            self.jobs.delete(id)
            self.jobs.acknowledge()


def _has_no_end(job: Job) -> bool:
    return job.kind in ("recording", "track")


@contextmanager
def open_service(lab: Lab, data_dir: Path) -> Iterator[Service]:
    with (
        closing(DataDirectory(data_dir)) as data,
        logging_to(data.log),
        closing(Service(lab, data)) as service,
    ):
        service.start()
        yield service
