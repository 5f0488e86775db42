"""What a user can do with a job: submit, pause, resume, cancel, finish, edit and delete it."""

import hashlib
import logging
import secrets
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from risctl.errors import ConflictError
from risctl.jobs.admission import Admission
from risctl.jobs.dispatcher import Dispatcher, not_running
from risctl.jobs.log import logging_to
from risctl.jobs.model import FINAL, Job, StopRequest
from risctl.jobs.oracles import Lab
from risctl.jobs.registry import JobRegistry
from risctl.jobs.requests import JobRequest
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
        with self._changed:
            self.jobs.save()

    def submit(self, request: JobRequest, key: str | None, upload: Path | None = None) -> Job:
        fingerprint = _fingerprint(request, upload)
        if repeat := self.jobs.repeat_of(key, fingerprint):
            return repeat
        self.jobs.require_room()
        require_space(self.data.jobs)
        id = f"j{secrets.token_hex(5)}"  # the letter keeps a spreadsheet from reading a number
        path, added = self.data.job_path(id), False
        try:
            # This may take seconds, so it runs outside the lock.
            job = request.admit(Admission(id, path, upload, self.oracles, self.jobs.get))
            with JobDatabase(path, job.surface, create=True), self._changed:
                if repeat := self.jobs.repeat_of(key, fingerprint):
                    return repeat
                self.jobs.require_room()
                self._dispatcher.assignment(job)
                if job.kind == "calibration":
                    self.oracles.require_free(job.request["name"])
                self.jobs.add(job, key, fingerprint)
                added = True
        finally:
            if not added:
                self.data.delete_job_files(id)
        return job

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
            if job.state == FINAL.get(request, "paused") or job.stop_requested in FINAL:
                return
            if job.finished:
                raise ConflictError(f"job {id} is {job.state} already, so it cannot be {request}")
            _log.info("job %s: to be %s", id, request)
            if job.state == "running":
                self.signal(id, request)
                self.jobs.save(job.changed(stop_requested=request))
            elif request == "paused":
                self._pause_waiting(job)
            elif job.state == "paused" and self._can_conclude(job):
                self.jobs.move(id, "queued", stop_requested=request)
            else:
                self._dispatcher.end_now(job, request)

    def _pause_waiting(self, job: Job) -> None:
        queued = self.jobs.queued(job.oracle)
        self.jobs.move(job.id, "paused")
        if self._dispatcher.moves_hardware(job):
            self.jobs.hold(queued[queued.index(job) + 1 :], behind=job.id)

    def _can_conclude(self, job: Job) -> bool:
        """True if the oracle is free right now, to be left on the job's best pattern."""
        queue = self.oracles.find(job.oracle)
        free = queue is not None and not (queue.job_id or queue.long_command)
        return free and job.progress.best_pattern is not None

    def resume(self, id: str) -> Job:
        with self._changed:
            job = self.jobs.get(id)
            if job.held_by:
                _log.info("job %s: released", id)
                self.jobs.release(job)
                return self.jobs.get(id)
            if job.state not in ("paused", "interrupted"):
                raise ConflictError(
                    f"job {id} is {job.state}; only a paused or interrupted job can be resumed"
                )
            self._dispatcher.assignment(job)
            progress = job.progress.changed(stage="starting")
            return self.jobs.move(id, "queued", error=None, progress=progress)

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


def _has_no_end(job: Job) -> bool:
    return job.kind in ("recording", "track")


def _fingerprint(request: JobRequest, upload: Path | None) -> str:
    digest = hashlib.sha256(request.model_dump_json().encode())
    if upload:
        with upload.open("rb") as file:
            digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()


@contextmanager
def open_service(lab: Lab, data_dir: Path) -> Iterator[Service]:
    with (
        closing(DataDirectory(data_dir)) as data,
        logging_to(data.log),
        closing(Service(lab, data)) as service,
    ):
        service.start()
        yield service
