"""The process that owns one oracle and runs one task at a time.

A process rather than a thread, so that a simulator's arithmetic never holds the interpreter lock
that a bench or the API is waiting for, and a crashing vendor library takes only its own bench.
"""

import logging
import os
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from logging.handlers import QueueHandler
from queue import SimpleQueue
from typing import Any, NoReturn

from threadpoolctl import threadpool_limits

from risctl.errors import InstrumentError, RisctlError, ServiceError
from risctl.jobs.oracle_status import status_of
from risctl.oracle import ChannelOracle, OracleSettings
from risctl.patterns import parse_pattern
from risctl.places import Place

_log = logging.getLogger(__name__)
_SIMULATOR_NICENESS = 10


@dataclass(frozen=True)
class Orders:
    """The service's standing orders, which reach a worker even in the middle of a task."""

    #: The turn that is to stop, and why.
    turn: int = 0
    stop_reason: str | None = None
    #: True if a job that was told to end is to take no more readings for its result.
    hurried: bool = False
    #: Where a simulator's antennas have been moved to.
    tx: Place | None = None
    rx: Place | None = None


@dataclass(frozen=True)
class Question:
    """Something asked of the job that has this turn."""

    turn: int
    number: int
    content: object


class WorkerProcess:
    """The worker as its tasks see it."""

    def __init__(self, settings: OracleSettings | None, pipe: Any) -> None:
        self.settings, self._pipe = settings, pipe
        self._sending = threading.Lock()
        self._oracle: ChannelOracle | None = None
        self._last_set: str | None = None
        self._places: tuple[Place | None, Place | None] = (None, None)
        #: Why the oracle is offline. A task that swallows an InstrumentError sets it.
        self.fault: str | None = None
        self.orders = Orders()
        #: The running job's turn, and its questions, each with a function that answers it.
        self.questions: tuple[int, SimpleQueue[tuple[Any, Callable[[object], None]]]]
        self.questions = (0, SimpleQueue())

    @property
    def oracle(self) -> ChannelOracle:
        """The worker's oracle, built on first use and not necessarily connected."""
        if self._oracle is None:
            assert self.settings is not None
            self._oracle = self.settings.build()
        return self._oracle

    def connected(self) -> ChannelOracle:
        try:
            oracle = self.oracle
        except RisctlError as error:  # it was built before, so its file is gone or damaged
            raise InstrumentError(str(error)) from None
        try:
            oracle.open()
        finally:  # a failed connection sets no pattern, so it must not make us forget the last
            if oracle.pattern is None and len(self._last_set or "") == oracle.elements:
                oracle.pattern = parse_pattern(self._last_set, oracle.elements)
        self.move_antennas()
        self.fault = None
        return oracle

    def move_antennas(self) -> bool:
        """Carry out a move that was ordered. Returns whether there was one."""
        orders = self.orders
        if (orders.tx, orders.rx) == self._places:
            return False
        self._places = orders.tx, orders.rx
        self.oracle.move_antennas(*self._places)
        return True

    def send(self, kind: str, value: object, status: object = None) -> None:
        try:
            with self._sending:
                self._pipe.send((kind, value, status))
        except OSError:
            _orphaned()

    def serve(self) -> None:
        while (call := self._pipe.recv()) is not None:
            kind, value = self._attempt(call)
            status = self.fault if self._oracle is None else status_of(self._oracle, self.fault)
            self.send(kind, value, status)
        if self._oracle is not None:
            self._oracle.close()

    def _attempt(self, call: Any) -> tuple[str, object]:
        task, args, kwargs, self._last_set = call
        try:
            return "return", task(self, *args, **kwargs)
        except RisctlError as error:
            if isinstance(error, InstrumentError):
                self.fault = str(error)
            return "raise", error
        except Exception as error:
            return "raise", ServiceError(unexpected(error))

    def listen(self, control: Any) -> None:
        with suppress(EOFError, OSError):
            while True:
                message = control.recv()
                turn, questions = self.questions
                if isinstance(message, Orders):
                    self.orders = message
                elif message.turn == turn:
                    questions.put((message.content, partial(self._answer, message.number)))
        _orphaned()

    def _answer(self, number: int, answer: object) -> None:
        self.send("answer", (number, answer))

    def put_nowait(self, record: logging.LogRecord) -> None:
        """Lets the process stand in for a logging queue, so that the service writes the log."""
        self.send("log", record)


def unexpected(error: Exception) -> str:
    _log.error("unexpected error", exc_info=error)
    return f"unexpected {type(error).__name__}: {error}; the service's log has the details"


def _orphaned() -> NoReturn:
    """The service was killed: leave the hardware and the job's file alone, at once."""
    os._exit(1)


def main(settings: OracleSettings | None, pipe: Any, control: Any) -> None:
    # Ctrl-C and systemd signal the whole group, but the service decides the order of shutdown.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for stop in (signal.SIGTERM, getattr(signal, "SIGBREAK", signal.SIGTERM)):  # Windows has both
        signal.signal(stop, signal.SIG_IGN)
    threadpool_limits(1)  # also keeps a replay's arithmetic identical to the first run's
    if sys.platform != "win32" and not (settings and settings.hardware):
        os.nice(_SIMULATOR_NICENESS)
    worker = WorkerProcess(settings, pipe)
    logger = logging.getLogger("risctl")
    logger.handlers, logger.propagate = [QueueHandler(worker)], False  # type: ignore[arg-type]
    logger.setLevel(logging.INFO)
    with suppress(EOFError, OSError):
        worker.orders = control.recv()  # before the first task, which they may be about
        threading.Thread(target=worker.listen, args=(control,), daemon=True).start()
        worker.serve()
