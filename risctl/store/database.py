"""Opening a versioned SQLite file, and wording what goes wrong with it."""

import shutil
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from risctl import limits
from risctl.errors import StorageError

_RESERVE_BYTES = 32 * limits.MIB
_DAMAGED = ("SQLITE_CORRUPT", "SQLITE_NOTADB", "SQLITE_ERROR")  # the last for a missing table


@contextmanager
def storing(path: Path) -> Iterator[None]:
    """Turn a failure of the disk or of SQLite into a StorageError."""
    try:
        yield
    except (sqlite3.Error, OSError) as error:
        if getattr(error, "sqlite_errorname", "").startswith(_DAMAGED):
            raise damaged(path, error) from None
        raise StorageError(
            f"cannot use {path}: {error}; check that the disk has free space and that the data "
            "directory is writable"
        ) from None


def damaged(path: Path, cause: object) -> StorageError:
    return StorageError(f"{path} is damaged ({cause}); restore it from a backup")


def require_space(folder: Path) -> None:
    """Refuse to fill the last of the disk, which SQLite needs even to read and to delete."""
    with storing(folder):
        disk = shutil.disk_usage(folder)
    if disk.free < min(_RESERVE_BYTES, disk.total // 10):
        raise StorageError(f"the disk that holds {folder} is full; free some space")


def connect(path: Path, steps: Sequence[Sequence[str]], create: bool) -> sqlite3.Connection:
    """Open the file, and bring it to the present format by the `steps` that it lacks."""
    with storing(path):
        if not (create or path.exists()):
            raise StorageError(f"{path} is missing; restore it from a backup")
        uri = f"{path.absolute().as_uri()}?mode={'rwc' if create else 'rw'}"
        connection = sqlite3.connect(uri, uri=True, timeout=30, check_same_thread=False)
        try:
            _prepare(connection, path, steps, create)
        except BaseException:
            connection.close()
            raise
        return connection


def _format(connection: sqlite3.Connection) -> int:
    return int(connection.execute("PRAGMA user_version").fetchone()[0])


def _prepare(
    connection: sqlite3.Connection, path: Path, steps: Sequence[Sequence[str]], create: bool
) -> None:
    found = _format(connection)
    if found > len(steps):
        raise StorageError(
            f"{path} has store format {found}, but this risctl reads up to {len(steps)}; "
            "upgrade risctl"
        )
    if not (found or create):
        raise damaged(path, "it is empty")
    # FULL: a commit reaches the disk before any reader sees it, so it survives a power cut too.
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA fullfsync = ON")  # a plain sync on macOS stops at the disk's cache
    if found < len(steps):
        connection.execute("PRAGMA journal_mode = WAL")
        with connection:  # one transaction, so a kill leaves the file in its old format
            connection.execute("BEGIN IMMEDIATE")
            for step in steps[_format(connection) :]:  # another reader may have been first
                for statement in step:
                    connection.execute(statement)
            connection.execute(f"PRAGMA user_version = {len(steps)}")
