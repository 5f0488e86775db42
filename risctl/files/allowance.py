"""The time and the memory that reading a file may take.

A few bytes can send a library into an endless loop, or make it ask for gigabytes, and no check
foresees every way. So the operating system keeps the limits, which grow with the file. It ends
the process when the time is used up, so they hold only in a process that is set aside for reading.
Time is processor time, which a busy machine does not use up. Windows keeps neither limit, and
macOS only that of time.
"""

import importlib
import io
import signal
import sys
import time
from collections.abc import Iterable, Iterator, Sized
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, TypeVar

from risctl import limits
from risctl.errors import InputError
from risctl.files.sources.archives import binary_format

Cells = TypeVar("Cells", bound=Sized)

_LIBRARIES = {"mat": "scipy.io", "hdf5": "h5py", "xlsx": "openpyxl"}
_CELLS_AT_ONCE = 500
_MOST_SAVED_S = 60.0  # of what rows have earned and not used
_GLANCE_S = 0.005
_MOST_GLANCES = 100
_REMEDY = "it is damaged, or holds far more than its data, so save just the data again"

#: What lifts the limits when the task ends. None in a process that keeps no limits.
_task: ExitStack | None = None


@contextmanager
def enforced() -> Iterator[None]:
    """Keep the limits for whatever is read meanwhile. The process may be ended for it."""
    global _task
    try:
        with ExitStack() as _task:
            yield
    finally:
        _task = None


def why_ended(exit_code: int | None) -> InputError | None:
    """What to tell the user, if a file has ended the process that read it."""
    if sys.platform == "win32" or exit_code is None:
        return None
    if -exit_code == signal.SIGPROF:
        return InputError(f"the file takes longer to read than its size allows; {_REMEDY}")
    if -exit_code in (signal.SIGSEGV, signal.SIGBUS, signal.SIGILL, signal.SIGFPE, signal.SIGABRT):
        return InputError("the file is so damaged that its reader crashed; save it again")
    return None


@contextmanager
def allowance(*files: IO[bytes]) -> Iterator[None]:
    """For reading these files."""
    with ExitStack() as lifting:
        if _task is not None:
            _task.push(lifting)  # as a reader that yields may be dropped halfway
            size = sum(map(_prepare, files))
            _await_idle_threads()
            _limit_time(limits.FILE_S + limits.FILE_S_PER_MIB * size / limits.MIB, lifting)
            memory = limits.FILE_MEMORY + limits.FILE_MEMORY_PER_BYTE * size
            _limit_memory(min(memory, limits.MOST_FILE_MEMORY), lifting)
        try:
            yield
        except MemoryError:
            message = f"the file takes more memory to read than its size allows; {_REMEDY}"
            raise InputError(message) from None


def paced(rows: Iterable[tuple[int, Cells]]) -> Iterator[tuple[int, Cells]]:
    """Rows earn time, as a small compressed file may well hold a million."""
    cells = 0
    for row in rows:
        cells += len(row[1]) + 1
        if cells >= _CELLS_AT_ONCE:
            _extend_time(cells * limits.FILE_S_PER_CELL)
            cells = 0
        yield row


def _prepare(file: IO[bytes]) -> int:
    """Load the file's library, whose cost is not the file's. Returns the file's size."""
    if library := _LIBRARIES.get(binary_format(file) or ""):
        importlib.import_module(library)
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    return size


def _await_idle_threads() -> None:
    """In a new process, BLAS spins for a moment on every core, and the timer counts all threads."""
    for _ in range(_MOST_GLANCES):
        before = time.process_time()
        time.sleep(_GLANCE_S)
        if time.process_time() - before < _GLANCE_S / 2:
            return


def _limit_time(seconds: float, lifting: ExitStack) -> None:
    if sys.platform != "win32":
        # With no handler, the signal ends the process even in the middle of a library's C code.
        signal.setitimer(signal.ITIMER_PROF, seconds)
        lifting.callback(signal.setitimer, signal.ITIMER_PROF, 0)


def _extend_time(seconds: float) -> None:
    if sys.platform != "win32" and _task and (left := signal.getitimer(signal.ITIMER_PROF)[0]):
        signal.setitimer(signal.ITIMER_PROF, max(left, min(left + seconds, _MOST_SAVED_S)))


def _limit_memory(size: int, lifting: ExitStack) -> None:
    if sys.platform == "linux":
        import resource

        with suppress(OSError):  # a container may have no /proc
            pages = int(Path("/proc/self/statm").read_text().split()[0])
            most = pages * resource.getpagesize() + size
            soft, hard = resource.getrlimit(resource.RLIMIT_AS)
            if soft == resource.RLIM_INFINITY or most < soft:
                resource.setrlimit(resource.RLIMIT_AS, (most, hard))
                lifting.callback(resource.setrlimit, resource.RLIMIT_AS, (soft, hard))
