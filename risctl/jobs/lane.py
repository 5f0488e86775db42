"""One oracle's queue: its jobs run in order, and manual commands go in between."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from risctl.errors import ConflictError, RisctlError
from risctl.jobs import tasks
from risctl.jobs.ledger import Ledger
from risctl.jobs.model import Job, Oracle
from risctl.jobs.worker import Worker
from risctl.oracle import OracleSettings

_RECONNECT_EVERY_S = 3
_COMMAND_WAIT_S = 30
_CLOSING_S = 8

Runner = Callable[["Lane", Job], None]


class Lane:
    """Lanes with no name share the jobs that need no named oracle."""

    def __init__(
        self, name: str | None, settings: OracleSettings | None, ledger: Ledger, run: Runner
    ) -> None:
        self.name, self.settings = name, settings
        self.hardware = bool(settings and settings.hardware)
        self.worker = Worker(settings)
        #: The running job, and why it has been asked to stop.
        self.job_id: str | None = None
        self.stop_reason: str | None = None
        self.turn = 0
        self._ledger, self._run, self._changed = ledger, run, ledger.changed
        self._in_use = self._closing = False
        self._long_command: str | None = None
        self._reconnect_due, self._connected_at = self.hardware, 0.0
        self._first_attempt = threading.Event()
        self._thread = threading.Thread(target=self._loop, name=f"lane {name}", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def await_first_connection(self, timeout_s: float) -> None:
        if self.hardware:
            self._first_attempt.wait(timeout_s)

    def next_job(self) -> Job | None:
        queued = (job for job in self._ledger.unfinished() if job.state == "queued")
        return next((j for j in queued if j.oracle == self.name and not j.waiting_for), None)

    def _loop(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(self._has_work)
                if self._closing:
                    return
                job = self.next_job()
                self._in_use, self._reconnect_due = True, False
                if job:
                    job = self._ledger.move(job.id, "running", error=None)
                    self.job_id, self.stop_reason, self.turn = job.id, None, self.turn + 1
            if job:
                self._run(self, job)
            else:
                with suppress(RisctlError):  # the worker's status now holds the reason
                    self.worker.call(tasks.connect)
            self._connected_at = time.monotonic()
            self._first_attempt.set()
            self._vacate()

    def _has_work(self) -> bool:
        due = self._reconnect_due or self.next_job() is not None
        return self._closing or (due and not self._in_use)

    def _vacate(self) -> None:
        with self._changed:
            self._in_use, self._long_command = False, None
            self._changed.notify_all()

    @contextmanager
    def command(self, long: str | None = None) -> Iterator[Worker]:
        """The worker, for a manual command. Others are refused during a `long` one."""
        with self._changed:
            if not self._changed.wait_for(self._free_for_command, _COMMAND_WAIT_S):
                raise ConflictError(f"oracle '{self.name}' is still busy; try again shortly")
            self._in_use, self._long_command = True, long
        try:
            yield self.worker
        finally:
            self._vacate()

    def _free_for_command(self) -> bool:
        upcoming = self.next_job()
        if holder := self.job_id or (upcoming and upcoming.id):
            raise ConflictError(
                f"job {holder} holds oracle '{self.name}'; wait for it, or pause or cancel it"
            )
        if self._long_command or self._closing:
            doing = self._long_command or "closing"
            raise ConflictError(f"oracle '{self.name}' is busy with {doing}; try again afterwards")
        return not self._in_use

    def request_stop(self, reason: str) -> None:
        if self.stop_reason != "cancelled":  # a cancel is final
            self.stop_reason = reason
            self.worker.request_stop(self.turn, reason)

    def describe(self, deletable: bool) -> Oracle:
        """The oracle's state. Asking after an offline one also prompts a reconnection."""
        status, job = self.worker.status, self._ledger.peek(self.job_id or "")
        assert status and self.name and self.settings
        if job:
            status = status.changed(error=None, pattern=job.progress.pattern or status.pattern)
        elif self.hardware and not self._first_attempt.is_set():
            status = status.changed(error="still connecting to the instruments")
        elif status.error and time.monotonic() - self._connected_at > _RECONNECT_EVERY_S:
            with self._changed:
                self._reconnect_due = not self._in_use
                self._changed.notify_all()
        return Oracle(
            **dict(status),
            name=self.name,
            kind=self.settings.kind,
            state="busy" if job or self._long_command else "offline" if status.error else "ready",
            job=job.id if job else None,
            deletable=deletable,
        )

    def begin_closing(self) -> None:
        with self._changed:
            self._closing = True
            self.request_stop("shutdown")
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
