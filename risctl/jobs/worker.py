"""The service's handle on a worker process."""

import itertools
import logging
import multiprocessing
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import replace
from typing import Any, Concatenate, ParamSpec, TypeVar, cast

from risctl.errors import RisctlError, ServiceError
from risctl.jobs.oracle_status import OracleStatus
from risctl.jobs.worker_process import Orders, Question, WorkerProcess, main
from risctl.oracle import OracleSettings

P = ParamSpec("P")
T = TypeVar("T")

_CLOSING_S = 5

# Forking a preloaded server starts a worker in milliseconds, but is only safe on Linux.
_processes: Any = multiprocessing.get_context("forkserver" if sys.platform == "linux" else "spawn")
_processes.set_forkserver_preload(["risctl.jobs.tasks"])


class WorkerHandle:
    """The process starts on first use, and again if it has died or was closed."""

    def __init__(self, settings: OracleSettings | None) -> None:
        self.settings = settings
        self.orders = Orders()
        self.status: OracleStatus | None = None
        #: The pattern last set, for a board that cannot report it.
        self.last_set: str | None = None
        self.on_update: Callable[[Any], None] = lambda update: None
        #: What the worker's lines in the log begin with.
        self.subject = ""
        self._process: Any = None
        self._pipe: Any = None
        self._control: Any = None
        self._control_lock = threading.Lock()
        self._numbers = itertools.count()
        self._unanswered: dict[int, Future[Any]] = {}

    @property
    def alive(self) -> bool:
        return self._process is not None and self._process.is_alive()

    @property
    def exit_code(self) -> int | None:
        return None if self._process is None else cast(int | None, self._process.exitcode)

    def _start(self) -> None:
        self._pipe, theirs = _processes.Pipe()
        listening, control = _processes.Pipe(duplex=False)
        process = _processes.Process(target=main, args=(self.settings, theirs, listening))
        process.start()
        theirs.close()
        listening.close()
        with self._control_lock:
            self._process, self._control = process, control
            control.send(self.orders)

    def call(
        self, task: Callable[Concatenate[WorkerProcess, P], T], *args: P.args, **kwargs: P.kwargs
    ) -> T:
        """Run a module-level function in the worker. One caller at a time."""
        try:
            if not self.alive:
                self._start()
            self._pipe.send((task, args, kwargs, self.last_set))
            while (reply := self._pipe.recv())[0] not in ("return", "raise"):
                self._take_news(*reply[:2])
        except (EOFError, OSError):
            self.kill()
            self.status = self.status and self.status.changed(pattern=None)
            raise ServiceError(
                "the oracle's worker process ended unexpectedly, perhaps for lack of memory; "
                "try again"
            ) from None
        kind, value, status = reply
        if isinstance(status, str):  # why the oracle could not be built
            status = self.status and self.status.changed(error=status)
        self.status = status or self.status
        if kind == "raise":
            raise value
        return cast(T, value)

    def _take_news(self, kind: str, value: Any) -> None:
        if kind == "update":
            self.on_update(value)
        elif kind == "answer":
            self._answer(*value)
        else:
            value.msg = f"{self.subject}{value.msg}"
            logging.getLogger(value.name).handle(value)

    def order(self, **changes: Any) -> None:
        with self._control_lock, suppress(OSError):
            self.orders = replace(self.orders, **changes)
            if self._control is not None:
                self._control.send(self.orders)

    def ask(self, turn: int, content: object) -> Future[Any]:
        """Put a question to the running job. `drop_questions` ends the wait if it stops first."""
        number, answer = next(self._numbers), Future[Any]()
        answer.set_running_or_notify_cancel()  # a question cannot be taken back
        self._unanswered[number] = answer
        with self._control_lock, suppress(OSError):
            self._control.send(Question(turn, number, content))
        return answer

    def _answer(self, number: int, answer: object) -> None:
        future = self._unanswered.pop(number)
        if isinstance(answer, RisctlError):
            future.set_exception(answer)
        else:
            future.set_result(answer)

    def drop_questions(self, error: RisctlError) -> None:
        for number in list(self._unanswered):
            self._answer(number, error)

    def close(self) -> None:
        """Let an idle worker hand its instruments back and exit."""
        if self._process is not None:
            with suppress(OSError):
                self._pipe.send(None)
            self._process.join(_CLOSING_S)
            self.kill()

    def kill(self) -> None:
        if self._process is not None:
            self._process.kill()
            self._process.join()
