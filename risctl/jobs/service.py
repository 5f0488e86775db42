"""A job's life: submitted, run, paused, resumed, cancelled, deleted, and recovered on start."""

import hashlib
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from risctl.errors import ConflictError, RisctlError, StorageError
from risctl.jobs import admission, tasks
from risctl.jobs.assignment import Assignment, Outcome, Source
from risctl.jobs.lane import Lane
from risctl.jobs.ledger import Ledger
from risctl.jobs.model import Job, Status
from risctl.jobs.optimization import result_so_far
from risctl.jobs.oracles import Oracles
from risctl.jobs.requests import CalibrationRequest, JobRequest, TableRequest
from risctl.jobs.worker import unexpected
from risctl.oracle import OracleSettings
from risctl.store.data_directory import DataDirectory
from risctl.store.database import require_space

# How long a pause or cancel waits, so that its reply usually shows the new state.
_STOPPING_S = 2


class Service:
    def __init__(self, data: DataDirectory) -> None:
        self.data = data
        self.ledger = Ledger(data)
        self.oracles = Oracles(data, self.ledger, self._run)
        self.closing = threading.Event()
        self._changed = self.ledger.changed
        #: Paused jobs that were cancelled, and run once more only to set their best pattern.
        self._concluding: set[str] = set()

    def submit(self, request: JobRequest | CalibrationRequest, key: str | None) -> Job:
        def admit() -> Job:
            if isinstance(request, JobRequest):
                return admission.admit_optimization(request, self.oracles, self.ledger)
            self.oracles.require_free(request.name)
            return admission.admit_calibration(request, self.oracles, self.ledger)

        return self._enqueue(admit, key, request.model_dump_json())

    def submit_table(self, request: TableRequest, upload: Path, key: str | None) -> Job:
        def admit() -> Job:
            self.oracles.require_free(request.name)
            id = admission.new_id()
            try:
                with self.oracles.inspector() as worker:
                    path = self.data.record_path(id)
                    status = worker.call(tasks.import_table, upload, request, path)
                return admission.calibration_job(id, request, status)
            except RisctlError:
                self.data.delete_record(id)
                raise

        with upload.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        return self._enqueue(admit, key, request.model_dump_json() + digest)

    def _enqueue(self, admit: Callable[[], Job], key: str | None, identity: str) -> Job:
        fingerprint = hashlib.sha256(identity.encode()).hexdigest()
        if repeat := self.ledger.repeat_of(key, fingerprint):
            return repeat
        self.ledger.require_room()
        require_space(self.data.jobs)
        job, added = admit(), False  # may take seconds, so it runs outside the lock
        try:
            with self.ledger.record(job, create=True), self._changed:
                if repeat := self.ledger.repeat_of(key, fingerprint):
                    return repeat
                self.ledger.require_room()
                self._assignment(job, 0)  # all that it names must still be there
                if job.kind == "calibration":
                    self.oracles.require_free(job.request["name"])
                self.ledger.add(job, key, fingerprint)
                added = True
        finally:
            if not added:
                self.data.delete_record(job.id)
        return job

    def _assignment(self, job: Job, turn: int) -> Assignment:
        def source(of: Job) -> Source:
            return Source(of, self.data.record_path(of.id))

        if job.oracle is not None:
            self.oracles.lane(job.oracle)
        twin = job.request.get("twin")
        return Assignment(
            source(job),
            turn,
            earlier=[source(self.ledger.get(id)) for id in admission.builds_on(job)],
            twin=self.oracles.lane(twin).settings if twin else None,
            model_path=self.data.oracles / f"{job.id}.npz",
            cancelled=job.id in self._concluding,
        )

    def _run(self, lane: Lane, job: Job) -> None:
        lane.worker.on_update = lambda status: self.ledger.report(job.id, status)
        try:
            outcome = lane.worker.call(tasks.run_job, self._assignment(job, lane.turn))
            if outcome.twin:
                status = self.oracles.inspect(outcome.twin)
                with self._changed:
                    self.oracles.store(job.request["name"], outcome.twin, status)
        except RisctlError as error:
            cause = tasks.SHUTDOWN if self.closing.is_set() else f"{error}. The job can be resumed."
            outcome = Outcome("interrupted", error=cause)
            self._recall_status(job)
        except Exception as error:
            outcome = Outcome("failed", error=unexpected(error))
        with self._changed:
            cancelled = lane.stop_reason == "cancelled" or job.id in self._concluding
            self._concluding.discard(job.id)
            lane.job_id = None
            if cancelled and outcome.result is None:
                self._cancel_now(self.ledger.get(job.id), outcome.error)
            else:
                self._stopped(job.id, outcome)

    def _stopped(self, id: str, outcome: Outcome) -> None:
        job = self.ledger.move(id, outcome.state, result=outcome.result, error=outcome.error)
        lane = self.oracles.find(job.oracle)
        if not job.finished and lane and lane.hardware:
            self.ledger.hold_queue_behind(job)

    def _recall_status(self, job: Job) -> None:
        """Take a job's progress from its record, after its worker could not report it."""
        with suppress(StorageError), self.ledger.record(job) as record:
            if document := record.status():
                self.ledger.report(job.id, Status.model_validate_json(document))

    def recover(self) -> None:
        """Mark as interrupted what was running when the last service died."""
        with self._changed:
            for job in self.ledger.unfinished():
                if job.state == "running":
                    self._recall_status(job)
                    self._stopped(job.id, Outcome("interrupted", error=tasks.SHUTDOWN))

    def begin_closing(self) -> None:
        self.closing.set()
        for lane in self.oracles.lanes():
            lane.begin_closing()

    def cancel(self, id: str) -> Job:
        with self._changed:
            job = self.ledger.get(id)
            if job.state == "running":
                return self._stop(job, "cancelled")
            if job.state == "paused" and self._can_conclude(job):
                self._concluding.add(id)
                self.ledger.move(id, "queued")
                self._changed.wait_for(lambda: id not in self._concluding, _STOPPING_S)
            elif job.state != "cancelled":
                self._cancel_now(job)
            return self.ledger.get(id)

    def _can_conclude(self, job: Job) -> bool:
        lane = self.oracles.find(job.oracle)
        return bool(lane and lane.job_id is None and job.progress.best_pattern)

    def _cancel_now(self, job: Job, error: str | None = None) -> None:
        result = None
        if not job.finished:
            with suppress(RisctlError), self.ledger.record(job) as record:
                result = result_so_far(job, record)
        self._concluding.discard(job.id)
        self.ledger.move(job.id, "cancelled", result=result, error=error)

    def pause(self, id: str) -> Job:
        with self._changed:
            job = self.ledger.get(id)
            if job.state == "running":
                return self._stop(job, "paused")
            return job if job.state == "paused" else self.ledger.move(id, "paused")

    def _stop(self, job: Job, reason: str) -> Job:
        lane = next(lane for lane in self.oracles.lanes() if lane.job_id == job.id)
        lane.request_stop(reason)
        self._changed.wait_for(lambda: lane.job_id != job.id, _STOPPING_S)
        return self.ledger.get(job.id)

    def resume(self, id: str) -> Job:
        with self._changed:
            job = self.ledger.get(id)
            if job.waiting_for:
                self.ledger.release(job)
                return self.ledger.get(id)
            if job.state not in ("paused", "interrupted"):
                raise ConflictError(
                    f"job {id} is {job.state}; only a paused or interrupted job can be resumed"
                )
            self._assignment(job, 0)
            return self.ledger.move(id, "queued", error=None)

    def delete(self, id: str) -> None:
        with self._changed:
            if self.ledger.get(id).state == "running":
                raise ConflictError(f"job {id} is running; cancel it first")
            for other in self.ledger.unfinished():
                if id in admission.builds_on(other):
                    raise ConflictError(
                        f"job {other.id} builds on the readings of job {id}; let it finish first"
                    )
            self.ledger.delete(id)


@contextmanager
def open_service(oracles: Mapping[str, OracleSettings], data_dir: Path) -> Iterator[Service]:
    data = DataDirectory(data_dir)
    service = Service(data)
    try:
        service.oracles.load(oracles)
        service.recover()
        service.oracles.start()
        yield service
    finally:
        service.begin_closing()
        service.oracles.close()
        service.ledger.flush()
        data.close()
