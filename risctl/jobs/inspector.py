"""Workers for building and parsing what requests bring.

Each task has a process to itself, so a slow one delays no other, and a file that overruns its
allowance takes nothing else down. The callers' threads bound how many there are.
"""

import threading
from collections.abc import Callable
from functools import partial
from typing import ParamSpec, TypeVar

from risctl.errors import ConflictError, ServiceError
from risctl.files.allowance import why_ended
from risctl.jobs import tasks
from risctl.jobs.oracle_queue import IDLE_S
from risctl.jobs.worker import WorkerHandle

P = ParamSpec("P")
T = TypeVar("T")

_KILL_AGAIN_S = 0.05


class Inspector:
    def __init__(self) -> None:
        self._lock = threading.Condition()
        self._busy: set[WorkerHandle] = set()
        #: Workers that wait for a task, each with the timer that ends the wait.
        self._idle: dict[WorkerHandle, threading.Timer] = {}
        self._closed = False

    def compute(self, function: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
        """Call a module-level function in a worker."""
        worker = self._take()
        try:
            return worker.call(tasks.compute, partial(function, *args, **kwargs))
        except ServiceError as error:
            raise why_ended(worker.exit_code) or error from None
        finally:
            self._put_back(worker)

    def _take(self) -> WorkerHandle:
        with self._lock:
            if self._closed:
                raise ConflictError("the service is stopping; try again once it is back")
            if self._idle:
                worker, timer = self._idle.popitem()
                timer.cancel()
            else:
                worker = WorkerHandle(None)
            self._busy.add(worker)
            return worker

    def _put_back(self, worker: WorkerHandle) -> None:
        with self._lock:
            self._busy.remove(worker)
            if self._closed:
                worker.kill()
                self._lock.notify_all()
            elif worker.alive:
                self._idle[worker] = timer = threading.Timer(IDLE_S, self._rest, [worker])
                timer.daemon = True
                timer.start()

    def _rest(self, worker: WorkerHandle) -> None:
        with self._lock:
            is_idle = self._idle.pop(worker, None)
        if is_idle:
            worker.close()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in self._idle:
                worker.kill()
            # A task that has just taken its worker may start the process only after a kill.
            while self._busy:
                for worker in self._busy:
                    worker.kill()
                self._lock.wait(_KILL_AGAIN_S)
