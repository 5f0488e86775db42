"""One job's readings, in a database file of its own.

With a file per job, a fast simulator never holds the write lock that a bench is waiting for, and
deleting a million readings is one unlink.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np

from risctl import limits
from risctl.oracle import Floats, Reading, power
from risctl.patterns import Pattern
from risctl.store.database import connect, require_space, storing

# `pattern` is packed with element 1 as the top bit; `s21` is little-endian complex128.
_SCHEMA = """
CREATE TABLE measurements (
    number INTEGER PRIMARY KEY,
    time REAL NOT NULL,
    gain REAL NOT NULL,
    cost REAL NOT NULL,
    pattern BLOB NOT NULL,
    s21 BLOB NOT NULL
);
CREATE TABLE checks (
    number INTEGER PRIMARY KEY,
    time REAL NOT NULL,
    purpose TEXT NOT NULL,
    pattern BLOB NOT NULL,
    s21 BLOB NOT NULL
);
CREATE TABLE retries (number INTEGER PRIMARY KEY, document TEXT NOT NULL);
CREATE TABLE status (only INTEGER PRIMARY KEY CHECK (only = 1), document TEXT NOT NULL);
"""
_S21 = np.dtype("<c16")
_CHUNK_BYTES = limits.MIB

Purpose = Literal["baseline", "resume", "verify"]


@dataclass(frozen=True, eq=False)
class Readings:
    """Consecutive measurements. `first` is the index of the first, counting from 1."""

    first: int
    times: Floats
    patterns: Pattern
    s21: Reading

    def __len__(self) -> int:
        return len(self.times)

    @property
    def last(self) -> int:
        return self.first + len(self) - 1

    @property
    def gains(self) -> Floats:
        return np.asarray(power(self.s21).mean(axis=1))


class Record:
    """A connection to the file, for one thread at a time."""

    def __init__(self, path: Path, elements: int, create: bool = False) -> None:
        self._path, self._elements = path, elements
        self._connection = connect(path, _SCHEMA if create else None)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._connection.close()

    def _query(self, sql: str, *values: object) -> list[Any]:
        with storing(self._path):
            return self._connection.execute(sql, values).fetchall()

    def commit(
        self,
        status: str,
        readings: Readings | None = None,
        costs: Floats | None = None,
        retries: Sequence[str] = (),
    ) -> None:
        """Store new readings with the job's status, all or nothing."""
        with storing(self._path), self._connection as db:
            if readings and costs is not None:
                rows = zip(
                    range(readings.first, readings.last + 1),
                    readings.times.tolist(),
                    readings.gains.tolist(),
                    costs.tolist(),
                    *_blobs(readings),
                    strict=True,
                )
                db.executemany("INSERT INTO measurements VALUES (?, ?, ?, ?, ?, ?)", rows)
            db.executemany("INSERT INTO retries VALUES (NULL, ?)", [(r,) for r in retries])
            db.execute("INSERT OR REPLACE INTO status VALUES (1, ?)", (status,))

    def require_space(self) -> None:
        require_space(self._path.parent)

    def add_checks(self, purpose: Purpose, readings: Readings) -> None:
        """Store readings taken outside the budget."""
        purposes = [purpose] * len(readings)
        rows = zip(readings.times.tolist(), purposes, *_blobs(readings), strict=True)
        with storing(self._path), self._connection as db:
            db.executemany("INSERT INTO checks VALUES (NULL, ?, ?, ?, ?)", rows)

    def checks(self, purpose: Purpose) -> Readings | None:
        sql = "SELECT time, pattern, s21 FROM checks WHERE purpose = ? ORDER BY number"
        return self._readings(1, self._query(sql, purpose))

    def status(self) -> str | None:
        rows = self._query("SELECT document FROM status")
        return rows[0][0] if rows else None

    def retries(self, after: int, limit: int) -> list[str]:
        sql = "SELECT document FROM retries WHERE number > ? ORDER BY number LIMIT ?"
        return [document for (document,) in self._query(sql, after, limit)]

    def count(self) -> int:
        return int(self._query("SELECT coalesce(max(number), 0) FROM measurements")[0][0])

    def page(self, after: int, limit: int = limits.PAGE) -> Readings | None:
        """The readings after an index; fewer than `limit` if they are wide, to bound memory."""
        size = self._query("SELECT length(s21) FROM measurements WHERE number = 1")
        if not size:
            return None
        limit = min(limit, max(1, _CHUNK_BYTES // (size[0][0] + self._elements)))
        sql = "SELECT time, pattern, s21 FROM measurements WHERE number > ? ORDER BY number LIMIT ?"
        return self._readings(max(after, 0) + 1, self._query(sql, after, limit))

    def pages(self, after: int, until: int) -> Iterator[Readings]:
        while after < until and (page := self.page(after, min(until - after, limits.PAGE))):
            yield page
            after = page.last

    def readings_of(self, pattern: Pattern, limit: int) -> Readings | None:
        """The latest readings of one pattern."""
        sql = """SELECT time, pattern, s21 FROM measurements WHERE pattern = ?
            ORDER BY number DESC LIMIT ?"""
        return self._readings(1, self._query(sql, np.packbits(pattern).tobytes(), limit))

    def cost_range(self, after: int, until: int) -> tuple[float, float]:
        """The lowest and the highest cost among some readings."""
        sql = "SELECT min(cost), max(cost) FROM measurements WHERE number > ? AND number <= ?"
        lowest, highest = self._query(sql, after, until)[0]
        return lowest, highest

    def _readings(self, first: int, rows: list[Any]) -> Readings | None:
        if not rows:
            return None
        times, patterns, s21 = zip(*rows, strict=True)
        packed = np.frombuffer(b"".join(patterns), np.uint8).reshape(len(rows), -1)
        return Readings(
            first,
            np.array(times),
            np.unpackbits(packed, axis=1, count=self._elements),
            np.frombuffer(b"".join(s21), _S21).reshape(len(rows), -1),
        )


def _blobs(readings: Readings) -> tuple[list[bytes], list[bytes]]:
    packed = np.packbits(readings.patterns, axis=1)
    return [row.tobytes() for row in packed], [row.tobytes() for row in readings.s21.astype(_S21)]
