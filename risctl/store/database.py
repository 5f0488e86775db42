"""Opening a versioned SQLite file, and wording what goes wrong with it."""

import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from risctl import limits
from risctl.errors import StorageError

#: Kept in each file's `user_version`. Raising it needs a migration and a test on an old file.
SCHEMA_VERSION = 1
_RESERVE_BYTES = 32 * limits.MIB


@contextmanager
def storing(path: Path) -> Iterator[None]:
    """Turn a failure of the disk or of SQLite into a StorageError."""
    try:
        yield
    except (sqlite3.Error, OSError) as error:
        raise StorageError(
            f"cannot use {path}: {error}; check that the disk has free space and that the data "
            "directory is writable"
        ) from None


def require_space(folder: Path) -> None:
    """Refuse to fill the last of the disk, which SQLite needs even to read and to delete."""
    with storing(folder):
        disk = shutil.disk_usage(folder)
    if disk.free < min(_RESERVE_BYTES, disk.total // 10):
        raise StorageError(f"the disk that holds {folder} is full; free some space")


def connect(path: Path, schema: str | None = None) -> sqlite3.Connection:
    """Open the file. Given a `schema`, create it if it is not there."""
    with storing(path):
        uri = f"{path.absolute().as_uri()}?mode={'rwc' if schema else 'rw'}"
        connection = sqlite3.connect(uri, uri=True, timeout=30, check_same_thread=False)
        try:
            _prepare(connection, path, schema)
        except BaseException:
            connection.close()
            raise
        return connection


def _prepare(connection: sqlite3.Connection, path: Path, schema: str | None) -> None:
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    if version > SCHEMA_VERSION:
        raise StorageError(
            f"{path} has store format {version}, but this risctl reads up to {SCHEMA_VERSION}; "
            "upgrade risctl"
        )
    # FULL: a commit reaches the disk before any reader sees it, so it survives a power cut too.
    connection.execute("PRAGMA synchronous = FULL")
    if version == 0 and schema:
        connection.execute("PRAGMA journal_mode = WAL")
        connection.executescript(f"BEGIN; {schema} PRAGMA user_version = {SCHEMA_VERSION}; COMMIT;")
