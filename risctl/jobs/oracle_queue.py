"""One oracle's queue: its jobs run in order, and manual commands go in between."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from risctl.errors import ConflictError, RisctlError
from risctl.jobs import tasks
from risctl.jobs.model import FINAL, Job
from risctl.jobs.oracle_status import OracleStatus
from risctl.jobs.registry import JobRegistry
from risctl.jobs.worker import WorkerHandle
from risctl.oracle import OracleSettings
from risctl.store.service_database import KnownPattern

_log = logging.getLogger(__name__)
_RECONNECT_EVERY_S = 3
_COMMAND_WAIT_S = 30
_CLOSING_S = 8
#: A simulator's process ends after this long without work, and starts again on its next use.
IDLE_S = 20

Runner = Callable[["OracleQueue", Job], None]


class OracleQueue:
    """Queues with no name share the jobs that need no named oracle."""

    def __init__(
        self, name: str | None, settings: OracleSettings | None, jobs: JobRegistry, run: Runner
    ) -> None:
        self.name, self.worker = name, WorkerHandle(settings)
        #: The running job's id, and its turn. Read without the lock, so they change together.
        self.running: tuple[str | None, int] = (None, 0)
        #: What a long manual command is doing.
        self.long_command: str | None = None
        #: False for an oracle that may hold a connection, whose process therefore stays.
        self.may_nap = settings is None or settings.inline
        self._jobs, self._run, self._changed = jobs, run, jobs.changed
        #: What the surface held after the last job or command.
        self.known = self._stored_pattern()
        self._in_use = self._closing = self._napping = False
        self._naps, self._logged_error = 0, ""
        self._reconnect_due, self._used_at = self.hardware, 0.0
        self._first_attempt = threading.Event()
        self._thread = threading.Thread(target=self._loop, name=f"queue {name}", daemon=True)

    @property
    def hardware(self) -> bool:
        return bool(self.worker.settings and self.worker.settings.hardware)

    @property
    def job_id(self) -> str | None:
        return self.running[0]

    def start(self) -> None:
        if not self.hardware:
            self._first_attempt.set()
        self._thread.start()

    def await_first_connection(self, timeout_s: float) -> None:
        self._first_attempt.wait(timeout_s)

    def next_job(self) -> Job | None:
        """A cancelled job that is only to set its best pattern goes before all others."""
        free = [job for job in self._jobs.queued(self.name) if not job.held_by]
        return min(free, key=lambda job: not job.stop_requested, default=None)

    def _loop(self) -> None:
        while True:
            with self._changed:
                while not (self._closing or self._has_work()):
                    self._changed.wait(IDLE_S / 4 if self.may_nap else None)
                if self._closing:
                    return
                job, reconnect = self.next_job(), self._reconnect_due
                self._in_use, self._reconnect_due = True, False
                if job:
                    self._note_in_store(KnownPattern())  # a crash leaves any of the job's patterns
                    job = self._jobs.move(job.id, "running", error=None)
                    self.running = job.id, self.running[1] + 1
            if job or reconnect:
                self._prepare(job)
            if job:
                self._run(self, job)
            elif reconnect:
                with suppress(RisctlError):  # the worker's status now holds the reason
                    self.worker.call(tasks.connect)
            else:
                self.worker.close()
                self._napping = self.name is not None
            self._vacate()

    def _has_work(self) -> bool:
        idle = self.may_nap and time.monotonic() - self._used_at > IDLE_S
        due = self._reconnect_due or self.next_job() is not None
        return not self._in_use and (due or (idle and self.worker.alive))

    def _prepare(self, job: Job | None = None) -> None:
        self.worker.subject = f"job {job.id}: " if job else f"oracle {self.name}: "
        self.worker.last_set = self.known.bits
        if self._napping and self.worker.status:
            self._napping, self._naps = False, self._naps + 1
            with suppress(RisctlError):  # the work that follows meets the same error
                self.worker.call(tasks.wake, self.worker.status.pattern, self._naps)

    def _vacate(self) -> None:
        error = (self.worker.status and self.worker.status.error) or ""
        if error != self._logged_error or not self._first_attempt.is_set():
            _log.info("oracle %s: %s", self.name, f"offline: {error}" if error else "connected")
        with self._changed:
            self._in_use, self.long_command = False, None
            self._used_at, self._logged_error = time.monotonic(), error
            self._first_attempt.set()
            self.note_pattern()
            self._jobs.save()

    def note_pattern(self, chosen: bool = False) -> None:
        """Take in the pattern that the worker has left. A new one is `chosen` if it is to stay."""
        with self._changed:
            bits = self.worker.status.pattern if self.worker.status else None
            if bits != self.known.bits:
                self.known = KnownPattern(bits, chosen)
            self._note_in_store(self.known)

    def _note_in_store(self, known: KnownPattern) -> None:
        if self.name and self.hardware:  # a simulator starts afresh with each service
            self._jobs.note_surface(self.name, known)

    def _stored_pattern(self) -> KnownPattern:
        return self._jobs.surface(self.name) if self.name and self.hardware else KnownPattern()

    def replace_worker(self, settings: OracleSettings, status: OracleStatus) -> None:
        """Hand the instruments back, and use other settings. Call it within a `command`."""
        self.worker.close()
        worker = WorkerHandle(settings)
        worker.status = status
        self.worker = worker
        self.may_nap = settings.inline
        self._napping = False
        self.known = self._stored_pattern()
        self._prepare()

    @contextmanager
    def command(self, long: str | None = None) -> Iterator[WorkerHandle]:
        """The worker, for a manual command. Others are refused during a `long` one."""
        with self._changed:
            if not self._changed.wait_for(self._free_for_command, _COMMAND_WAIT_S):
                raise ConflictError(f"oracle '{self.name}' is still busy; try again shortly")
            self._in_use, self.long_command = True, long
        try:
            self._prepare()
            yield self.worker
        finally:
            self._vacate()

    def _free_for_command(self) -> bool:
        upcoming = self.next_job()
        if holder := self.job_id or (upcoming and upcoming.id):
            raise ConflictError(
                f"job {holder} holds oracle '{self.name}'; wait for it, or pause or cancel it"
            )
        if self.long_command or self._closing:
            doing = self.long_command or "closing"
            raise ConflictError(f"oracle '{self.name}' is busy with {doing}; try again afterwards")
        return not self._in_use

    def request_stop(self, job_id: str | None, reason: str) -> None:
        """Tell the job to stop, if it is the one running. Takes no lock, so it never waits."""
        running, turn = self.running
        orders = self.worker.orders
        final = orders.turn == turn and orders.stop_reason in FINAL
        if running == job_id and not final:
            self.worker.order(turn=turn, stop_reason=reason, hurried=False)

    def hurry(self, job: Job) -> None:
        """Let a job that is ending take no more readings, if it is the one running."""
        running, turn = self.running
        if running == job.id:
            self.worker.order(turn=turn, stop_reason=job.stop_requested, hurried=True)

    def status(self) -> OracleStatus:
        """Asking after an offline oracle also prompts a reconnection."""
        status, job = self.worker.status, self._jobs.peek(self.job_id or "")
        assert status is not None
        if job:
            return status.changed(error=None, pattern=job.progress.pattern or status.pattern)
        if not self._first_attempt.is_set():
            return status.changed(error="still connecting to the instruments")
        if status.error and time.monotonic() - self._used_at > _RECONNECT_EVERY_S:
            with self._changed:
                self._reconnect_due = not self._in_use
                self._changed.notify_all()
        return status

    def begin_closing(self) -> None:
        with self._changed:
            self._closing = True
            self.request_stop(self.job_id, "shutdown")
            self._changed.notify_all()

    def close(self) -> None:
        self.begin_closing()
        with self._changed:
            idle = self._changed.wait_for(lambda: not self._in_use, _CLOSING_S)
        if idle:
            self.worker.close()
        else:
            self.worker.kill()
        if self._thread.is_alive():
            self._thread.join()
