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
from risctl.jobs.surface import what_to_keep
from risctl.jobs.worker_process import unexpected
from risctl.store.data_directory import DataDirectory
from risctl.store.service_database import KnownPattern

_UNTOUCHED = (
    "the job was interrupted, or the oracle was in use, so it ended without setting a pattern; "
    "its result has its best pattern, and its checks have the one that it found"
)


class Dispatcher:
    def __init__(self, lab: Lab, data: DataDirectory, jobs: JobRegistry) -> None:
        self._data, self._jobs = data, jobs
        self.oracles = Oracles(lab, data, jobs, self._run)
        self.closing = threading.Event()

    def assignment(self, job: Job, turn: int = 0, chosen: str | None = None) -> Assignment:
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
            chosen=chosen,
        )

    def _run(self, queue: OracleQueue, job: Job) -> None:
        outcome = self._outcome(queue, job)
        with self._jobs.changed:
            job = self._jobs.get(job.id)
            # It may have obeyed a pause just before it was told to end, and has yet to do that.
            again = outcome.state == "paused" and job.stop_requested in FINAL
            if not again:
                queue.running = None, queue.running[1]
                queue.note_pattern(outcome.chosen)
                job = self._stopped(job, outcome)
        if again:
            self._run(queue, job)
            return
        if job.stop_requested:
            job = self.end_untouched(job, outcome.error)
        queue.worker.drop_questions(not_running(job))

    def _outcome(self, queue: OracleQueue, job: Job) -> Outcome:
        worker = queue.worker
        worker.on_update = lambda status: self._jobs.report(job.id, status)
        if job.stop_requested:
            queue.request_stop(job.id, job.stop_requested)
        chosen = queue.known.bits if queue.known.chosen else None
        try:
            self._jobs.store()  # or a restart would not know that the job has moved the surface
            outcome = worker.call(tasks.run_job, self.assignment(job, queue.running[1], chosen))
            if outcome.twin:
                status = self.oracles.inspect(outcome.twin)
                with self._jobs.changed:
                    self.oracles.store(job.request["name"], outcome.twin, status)
        except RisctlError as error:
            cause = tasks.SHUTDOWN if self.closing.is_set() else f"{error}. The job can be resumed."
            self._recall_status(job)
            return Outcome("interrupted", error=cause)
        except Exception as error:
            return Outcome("failed", error=unexpected(error))
        return outcome

    def _stopped(self, job: Job, outcome: Outcome) -> Job:
        """A request that the job had no time to obey counts all the same.

        A job that was told to end and could not is returned as it is, for `end_untouched`.
        """
        told = job.stop_requested
        if told in FINAL and outcome.state not in FINAL.values():
            return job
        if told == "cancelled" and not outcome.twin:  # a twin is stored by now
            outcome = replace(outcome, state="cancelled")
        elif told == "paused" and outcome.state == "succeeded":
            outcome = Outcome("paused")
        if outcome.state in ("paused", "interrupted") and self.moves_hardware(job):
            self._jobs.hold(self._jobs.queued(job.oracle), behind=job.id)
        return self._jobs.move(job.id, outcome.state, result=outcome.result, error=outcome.error)

    def _recall_status(self, job: Job) -> None:
        """Take a job's progress from its file, after its worker could not report it."""
        if status := self._jobs.stored_status(job.id):
            self._jobs.report(job.id, status)

    def end_untouched(self, job: Job, error: str | None = None) -> Job:
        """End a job as it was told to, from what is stored, and touch no instrument.

        Call it without the lock, as it takes seconds to search a million readings.
        """
        assert job.stop_requested is not None
        result = None
        doubts: list[str] = []
        with suppress(RisctlError), self._jobs.open(job) as database:
            result, doubts = result_so_far(job, database, job.stop_requested)
        warnings = [*job.warnings, *doubts]
        if job.started_at and self.moves_hardware(job) and what_to_keep(job):
            warnings = [*warnings, _UNTOUCHED]
        with self._jobs.changed:
            latest = self._jobs.peek(job.id)
            if latest is None or latest.finished:  # another request has deleted or ended it
                return job
            state = FINAL[job.stop_requested]
            return self._jobs.move(job.id, state, result=result, error=error, warnings=warnings)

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
                    self._recall_pattern(self._jobs.get(job.id))
                    outcome = Outcome("interrupted", error=tasks.SHUTDOWN)
                    job = self._stopped(self._jobs.get(job.id), outcome)
                if job.stop_requested:
                    self.end_untouched(job)
            for job in self._jobs.unfinished():
                if job.state == "queued" and job.oracle and not self.oracles.find(job.oracle):
                    cause = f"oracle '{job.oracle}' is not in the config; put it back and resume"
                    self._jobs.move(job.id, "interrupted", error=f"{cause} the job")
            for oracle in {job.oracle for job in self._jobs.unfinished()}:
                self.hold_queue(oracle)

    def _recall_pattern(self, job: Job) -> None:
        """Only a recording stores each pattern before it answers, so that a crash loses none."""
        queue = self.oracles.find(job.oracle)
        if queue and job.kind == "recording" and job.progress.stage == "measuring":
            queue.known = KnownPattern(job.progress.pattern)

    def hold_queue(self, oracle: str | None, ending: str | None = None) -> None:
        """Hold a bench's queue behind its oldest job, where no other job will go on holding it."""
        free = [
            job
            for job in self._jobs.queued(oracle)
            if self.moves_hardware(job) and not job.stop_requested and set(job.held_by) <= {ending}
        ]
        if free:
            self._jobs.hold(free, behind=free[0].id)


def not_running(job: Job) -> ConflictError:
    cause = f" ({job.error})" if job.error else ""
    return ConflictError(f"job {job.id} is {job.state}{cause}; it measures only while it runs")
