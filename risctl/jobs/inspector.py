"""A worker for building and parsing what requests bring. One task at a time bounds memory."""

import threading
from collections.abc import Callable
from functools import partial
from typing import ParamSpec, TypeVar

from risctl.errors import ConflictError
from risctl.jobs import tasks
from risctl.jobs.oracle_queue import IDLE_S
from risctl.jobs.worker import WorkerHandle

P = ParamSpec("P")
T = TypeVar("T")


class Inspector:
    def __init__(self) -> None:
        self._worker, self._lock = WorkerHandle(None), threading.Lock()
        self._timer: threading.Timer | None = None
        self._closed = False

    def compute(self, function: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
        """Call a module-level function in the worker."""
        with self._lock:
            if self._closed:
                raise ConflictError("the service is stopping; try again once it is back")
            try:
                return self._worker.call(tasks.compute, partial(function, *args, **kwargs))
            finally:
                self._restart_timer()

    def _restart_timer(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = threading.Timer(IDLE_S, self._rest)
        self._timer.daemon = True
        self._timer.start()

    def _rest(self) -> None:
        with self._lock:
            self._worker.close()

    def close(self) -> None:
        self._closed = True
        self._worker.kill()
