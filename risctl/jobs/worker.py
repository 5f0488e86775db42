"""A process that owns one oracle and runs one task at a time.

A process rather than a thread, so that a simulator's arithmetic never holds the interpreter lock
that a bench or the API is waiting for, and a crashing vendor library takes only its own bench.
"""

import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Concatenate, NoReturn, ParamSpec, TypeVar, cast

from threadpoolctl import threadpool_limits

from risctl.errors import InstrumentError, RisctlError, ServiceError
from risctl.jobs.model import OracleStatus
from risctl.oracle import ChannelOracle, OracleSettings
from risctl.patterns import to_bits
from risctl.search.outline import Outline

P = ParamSpec("P")
T = TypeVar("T")

_log = logging.getLogger(__name__)
_CLOSING_S = 5
_SIMULATOR_NICENESS = 10

# Forking a preloaded server starts a worker in milliseconds, but is only safe on Linux.
_processes: Any = multiprocessing.get_context("forkserver" if sys.platform == "linux" else "spawn")
_processes.set_forkserver_preload(["risctl.jobs.tasks"])


def status_of(oracle: ChannelOracle, error: str | None = None) -> OracleStatus:
    return OracleStatus(
        **dict(Outline.of(oracle)),
        pattern=None if oracle.pattern is None else to_bits(oracle.pattern),
        error=error,
        warnings=list(oracle.warnings),
        instruments=oracle.describe(),
    )


class Host:
    """The worker as its tasks see it."""

    def __init__(self, settings: OracleSettings | None, pipe: Any) -> None:
        self._settings, self._pipe = settings, pipe
        self._oracle: ChannelOracle | None = None
        #: Why the oracle is offline. A task that swallows an InstrumentError sets it.
        self.fault: str | None = None
        #: The turn that the service wants stopped, and why.
        self.stop: tuple[int, str] = (0, "")

    @property
    def oracle(self) -> ChannelOracle:
        """The worker's oracle, built on first use and not necessarily connected."""
        if self._oracle is None:
            assert self._settings is not None
            self._oracle = self._settings.build()
        return self._oracle

    def connected(self) -> ChannelOracle:
        self.oracle.open()
        self.fault = None
        return self.oracle

    def report(self, update: object) -> None:
        try:
            self._pipe.send(("update", update, None))
        except OSError:
            _orphaned()

    def serve(self) -> None:
        while (call := self._pipe.recv()) is not None:
            kind, value = self._attempt(call)
            status = None if self._oracle is None else status_of(self._oracle, self.fault)
            self._pipe.send((kind, value, status))
        if self._oracle is not None:
            self._oracle.close()

    def _attempt(self, call: Any) -> tuple[str, object]:
        task, args, kwargs = call
        try:
            return "return", task(self, *args, **kwargs)
        except RisctlError as error:
            if isinstance(error, InstrumentError):
                self.fault = str(error)
            return "raise", error
        except Exception as error:
            return "raise", ServiceError(unexpected(error))


def unexpected(error: Exception) -> str:
    _log.error("unexpected error", exc_info=error)
    return f"unexpected {type(error).__name__}: {error}; the service's log has the details"


def _orphaned() -> NoReturn:
    """The service was killed: leave the hardware and the record alone, at once."""
    os._exit(1)


def _main(settings: OracleSettings | None, pipe: Any, control: Any) -> None:
    # Ctrl-C and systemd signal the whole group, but the service decides the order of shutdown.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    threadpool_limits(1)  # also keeps a replay's arithmetic identical to the first run's
    if sys.platform != "win32" and not (settings and settings.hardware):
        os.nice(_SIMULATOR_NICENESS)
    host = Host(settings, pipe)

    def listen() -> None:
        with suppress(EOFError, OSError):
            while True:
                host.stop = control.recv()
        _orphaned()

    threading.Thread(target=listen, daemon=True).start()
    with suppress(EOFError, OSError):
        host.serve()


class Worker:
    """The service's handle. The process starts on first use, and again if it has died."""

    def __init__(self, settings: OracleSettings | None) -> None:
        self._settings = settings
        self._process: Any = None
        self._pipe: Any = None
        self._control: Any = None
        self._stop: tuple[int, str] = (0, "")
        self._control_lock = threading.Lock()
        self.status: OracleStatus | None = None
        self.on_update: Callable[[Any], None] = lambda update: None

    def _start(self) -> None:
        self._pipe, theirs = _processes.Pipe()
        listening, control = _processes.Pipe(duplex=False)
        process = _processes.Process(target=_main, args=(self._settings, theirs, listening))
        process.start()
        theirs.close()
        listening.close()
        with self._control_lock:
            self._process, self._control = process, control
            control.send(self._stop)

    def call(self, task: Callable[Concatenate[Host, P], T], *args: P.args, **kwargs: P.kwargs) -> T:
        """Run a module-level function in the worker. One caller at a time."""
        try:
            if self._process is None or not self._process.is_alive():
                self._start()
            self._pipe.send((task, args, kwargs))
            while (reply := self._pipe.recv())[0] == "update":
                self.on_update(reply[1])
        except (EOFError, OSError):
            self.kill()
            raise ServiceError(
                "the oracle's worker process ended unexpectedly, perhaps for lack of memory; "
                "try again"
            ) from None
        kind, value, status = reply
        self.status = status or self.status
        if kind == "raise":
            raise value
        return cast(T, value)

    def request_stop(self, turn: int, reason: str) -> None:
        with self._control_lock, suppress(OSError):
            self._stop = (turn, reason)
            if self._control is not None:
                self._control.send(self._stop)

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
