"""Traces on disk, a file each. Any number of processes may share the folder."""

import os
import secrets
import shutil
from contextlib import suppress
from pathlib import Path

from risctl import limits
from risctl.errors import StorageError

from .trace import SceneTrace

_MOST_BYTES = 1024 * limits.MIB
_SUFFIX = ".trace.npz"


def default_folder() -> Path:
    if folder := os.environ.get("RISCTL_CACHE"):
        return Path(folder)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "risctl"


class TraceCache:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def get(self, key: str) -> SceneTrace | None:
        """None if the file is missing or damaged, which the checksums of a zip file reveal."""
        path = self._folder / f"{key}{_SUFFIX}"
        try:
            trace = SceneTrace.read(path)
        except Exception:  # zipfile and numpy have a dozen ways to say so
            return None
        with suppress(OSError):
            os.utime(path)  # so that it is among the last to be dropped
        return trace

    def put(self, key: str, file: Path) -> None:
        """A reader sees the whole of the file or none of it."""
        partial = self._folder / f"{key}.{secrets.token_hex(8)}{_SUFFIX}"
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            self._make_room(file.stat().st_size)
            shutil.copyfile(file, partial)
            partial.replace(self._folder / f"{key}{_SUFFIX}")
        except OSError as error:
            with suppress(OSError):
                partial.unlink()
            raise StorageError(
                f"cannot keep the trace in {self._folder}: {error.strerror}; name another folder "
                "in the key `cache` or in RISCTL_CACHE"
            ) from None

    def _make_room(self, needed: int) -> None:
        """Drops the traces that have been unused the longest."""
        files = []
        for path in self._folder.glob(f"*{_SUFFIX}"):
            with suppress(FileNotFoundError):  # another process was quicker
                status = path.stat()
                files.append((status.st_mtime, status.st_size, path))
        for _, size, path in sorted(files, reverse=True):
            needed += size
            if needed > _MOST_BYTES:
                path.unlink(missing_ok=True)
