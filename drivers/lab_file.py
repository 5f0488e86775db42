"""Calls to a function in the lab's own Python file, with a time limit."""

import hashlib
import logging
import queue
import sys
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Annotated, Any

from pydantic import Field

from risctl.errors import InstrumentError
from risctl.settings import ConfigPath, Settings, printable, unknown

_log = logging.getLogger(__name__)
FunctionName = Annotated[str, Field(pattern=r"^[^\W\d]\w*$")]


class FunctionSettings(Settings):
    """The keys that the `python` receiver and the `python` protocol share."""

    path: ConfigPath
    """The Python file; a relative path starts from the config's folder."""
    function: FunctionName
    setup: FunctionName | None = None
    """A function to call on connecting, and again after a fault."""
    cleanup: FunctionName | None = None
    """A function to call when the connection ends."""
    arguments: dict[str, Any] = {}
    """Keyword arguments for each of these functions."""
    timeout_s: float = Field(5, gt=0, le=3600)
    """How long a call may take."""

    @property
    def function_name(self) -> str:
        return f"{self.function}() in {self.path}"


class LabFunction:
    """Set up on construction. Whatever goes wrong in the file is an InstrumentError."""

    def __init__(self, settings: FunctionSettings) -> None:
        self._settings = settings
        self._file = _lab_file(settings.path.resolve())
        source, self._module = self._file.load(settings.timeout_s)
        #: Tells one text of the file from another.
        self.version = hashlib.sha256(source).hexdigest()[:12]
        for name in filter(None, (settings.function, settings.cleanup)):
            self._find(name)
        if settings.setup:
            self.call(settings.setup)

    def __call__(self, *values: object) -> Any:
        return self.call(self._settings.function, *values)

    def close(self) -> None:
        if self._settings.cleanup:
            try:
                self.call(self._settings.cleanup)
            except InstrumentError as error:
                _log.warning("%s was not cleaned up: %s", self._settings.path, error)

    def call(self, name: str, *values: object) -> Any:
        function, keywords = self._find(name), self._settings.arguments
        return self._file.run(name, lambda: function(*values, **keywords), self._settings.timeout_s)

    def _find(self, name: str) -> Any:
        if not callable(function := getattr(self._module, name, None)):
            defined = [key for key, value in vars(self._module).items() if callable(value)]
            raise InstrumentError(unknown("function", name, defined))
        return function


class _LabFile:
    """Runs all of a file's code on one thread, as many vendors' libraries demand."""

    _IMPORT_S = 60  # a vendor's library can be slow to load

    def __init__(self, path: Path) -> None:
        self._path = path
        self._loaded: tuple[bytes, ModuleType] | None = None
        self._calls: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]]] = queue.SimpleQueue()
        self._last: Future[Any] | None = None
        threading.Thread(target=self._serve, name=path.name, daemon=True).start()

    def load(self, timeout_s: float) -> tuple[bytes, ModuleType]:
        """The file's text and its module. It is run again only if its text has changed."""
        try:
            source = self._path.read_bytes()
        except OSError as error:
            raise InstrumentError(f"cannot read the file ({error.strerror}); check path") from None
        if self._loaded is None or self._loaded[0] != source:
            patience_s = max(timeout_s, self._IMPORT_S)
            self._loaded = source, self.run("the file", lambda: self._import(source), patience_s)
        return self._loaded

    def run(self, name: str, call: Callable[[], Any], timeout_s: float) -> Any:
        # A call that is late cannot be stopped, and might yet change the pattern.
        if self._last and not self._last.done() and wait([self._last], timeout_s).not_done:
            raise InstrumentError(
                "an earlier call has still not returned; give the function a timeout of its own"
            )
        outcome = self._last = Future()
        self._calls.put((call, outcome))
        try:
            error = outcome.exception(timeout_s)
        except TimeoutError:
            raise InstrumentError(
                f"{name} did not return within {timeout_s:g} s; "
                "check its instrument, or raise timeout_s"
            ) from None
        if error is not None:
            frames = traceback.extract_tb(error.__traceback__)
            lines = [frame.lineno for frame in frames if frame.filename == str(self._path)]
            where = f" at line {lines[-1]}" if lines else ""
            text = printable(f"{type(error).__name__}: {error}", 300)
            raise InstrumentError(f"{name} failed{where} ({text})") from error
        return outcome.result()

    def _serve(self) -> None:
        while True:
            call, outcome = self._calls.get()
            try:
                outcome.set_result(call())
            except BaseException as error:  # scripts call sys.exit()
                outcome.set_exception(error)

    def _import(self, source: bytes) -> ModuleType:
        module = ModuleType(f"risctl_lab_{id(self)}")
        module.__file__ = str(self._path)
        sys.modules[module.__name__] = module  # dataclasses and pickle look there
        if str(self._path.parent) not in sys.path:
            sys.path.append(str(self._path.parent))  # for the file's neighbours
        exec(compile(source, self._path, "exec"), vars(module))
        return module


@cache
def _lab_file(path: Path) -> _LabFile:
    """A receiver and a surface in the same file share its variables."""
    return _LabFile(path)
