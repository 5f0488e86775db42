"""Running a job on its oracle's worker, and what becomes of it and its queue when it stops."""

import threading
from contextlib import suppress
from dataclasses import replace

from risctl.errors import ConflictError, RisctlError
from risctl.jobs import tasks
from risctl.jobs.assignment import Assignment, Outcome, StoredJob
from risctl.jobs.conclusion import result_so_far
from risctl.jobs.model import FINAL, Job
from risctl.jobs.oracle_queue import OracleQueue
from risctl.jobs.oracles import Lab, Oracles
from risctl.jobs.registry import JobRegistry
from risctl.jobs.worker_process import unexpected
from risctl.store.data_directory import DataDirectory


class Dispatcher:
    def __init__(self, lab: Lab, data: DataDirectory, jobs: JobRegistry) -> None:
        self._data, self._jobs = data, jobs
        self.oracles = Oracles(lab, data, jobs, self._run)
        self.closing = threading.Event()

    def assignment(self, job: Job, turn: int = 0) -> Assignment:
        """Raises NotFoundError unless all that the job names is still there."""
        if job.oracle is not None:
            self.oracles.queue(job.oracle)
        twin, path = job.request.get("twin"), self._data.job_path
        return Assignment(
            job,
            path(job.id),
            turn,
            earlier=[StoredJob(self._jobs.get(id), path(id)) for id in job.builds_on],
            twin=self.oracles.settings(twin) if twin else None,
            model_path=self._data.oracles / f"{job.id}.npz",
        )

    def _run(self, queue: OracleQueue, job: Job) -> None:
        worker = queue.worker
        worker.on_update = lambda status: self._jobs.report(job.id, status)
        if job.stop_requested:
            queue.request_stop(job.id, job.stop_requested)
        try:
            outcome = worker.call(tasks.run_job, self.assignment(job, queue.running[1]))
            if outcome.twin:
                status = self.oracles.inspect(outcome.twin)
                with self._jobs.changed:
                    self.oracles.store(job.request["name"], outcome.twin, status)
        except RisctlError as error:
            cause = tasks.SHUTDOWN if self.closing.is_set() else f"{error}. The job can be resumed."
            outcome = Outcome("interrupted", error=cause)
            self._recall_status(job)
        except Exception as error:
            outcome = Outcome("failed", error=unexpected(error))
        with self._jobs.changed:
            queue.running = None, queue.running[1]
            job = self._stopped(self._jobs.get(job.id), outcome)
            worker.drop_questions(not_running(job))

    def _stopped(self, job: Job, outcome: Outcome) -> Job:
        """A request that the job had no time to obey counts all the same."""
        told = job.stop_requested
        if told and told in FINAL and outcome.result is None:
            return self.end_now(job, told, outcome.error)
        if told == "cancelled" and not outcome.twin:  # a twin is stored by now
            outcome = replace(outcome, state="cancelled")
        elif told == "paused" and outcome.state == "succeeded":
            outcome = Outcome("paused")
        waits = outcome.state in ("paused", "interrupted") and outcome.holds_queue
        if waits and self.moves_hardware(job):
            self._jobs.hold(self._jobs.queued(job.oracle), behind=job.id)
        return self._jobs.move(job.id, outcome.state, result=outcome.result, error=outcome.error)

    def _recall_status(self, job: Job) -> None:
        """Take a job's progress from its file, after its worker could not report it."""
        if status := self._jobs.stored_status(job.id):
            self._jobs.report(job.id, status)

    def end_now(self, job: Job, reason: str, error: str | None = None) -> Job:
        """End a job for good from what is stored, and touch no instrument."""
        result = None
        with suppress(RisctlError), self._jobs.open(job) as database:
            result = result_so_far(job, database, reason)
        return self._jobs.move(job.id, FINAL[reason], result=result, error=error)

    def moves_hardware(self, job: Job) -> bool:
        """Format 1 did not store this, so a job on an oracle that is gone may have."""
        queue = self.oracles.find(job.oracle)
        return job.hardware or (queue.hardware if queue else job.oracle is not None)

    def recover(self) -> None:
        """Settle what the last service left undone, so that no instrument moves unasked."""
        with self._jobs.changed:
            for job in self._jobs.unfinished():
                if job.state == "running":
                    self._recall_status(job)
                    outcome = Outcome("interrupted", error=tasks.SHUTDOWN)
                    self._stopped(self._jobs.get(job.id), outcome)
                elif job.stop_requested:
                    self.end_now(job, job.stop_requested)
            for oracle in {job.oracle for job in self._jobs.unfinished()} - {None}:
                self._hold_queue(oracle)

    def _hold_queue(self, oracle: str | None) -> None:
        queued = self._jobs.queued(oracle)
        if not self.oracles.find(oracle):
            for job in queued:
                cause = f"oracle '{oracle}' is not in the config; put it back and resume the job"
                self._jobs.move(job.id, "interrupted", error=cause)
        elif free := [job for job in queued if self.moves_hardware(job) and not job.held_by]:
            self._jobs.hold(free, behind=free[0].id)


def not_running(job: Job) -> ConflictError:
    cause = f" ({job.error})" if job.error else ""
    return ConflictError(f"job {job.id} is {job.state}{cause}; it measures only while it runs")
