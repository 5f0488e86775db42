"""One job's readings, in a database file of its own.

With a file per job, a fast simulator never holds the write lock that a bench is waiting for, and
deleting a million readings is one unlink.
"""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np

from risctl import limits
from risctl.oracle import Floats
from risctl.patterns import Pattern
from risctl.search.outline import Outline
from risctl.store.database import connect, damaged, storing
from risctl.store.formats import JOB_STEPS
from risctl.store.readings import Readings
from risctl.tags import TagValue

_VALUE = np.dtype("<c16")
_MEASUREMENTS = "SELECT number, time, pattern, s21, tags FROM measurements"

#: Why a reading was taken outside the budget.
Purpose = Literal["baseline", "repeat", "found", "resume", "verify", "rival", "set_aside"]
EventTable = Literal["retries", "changes"]
Tagged = tuple[Pattern, dict[str, TagValue]]


@dataclass
class Transaction:
    """What is stored together, all or nothing."""

    status: str = ""
    readings: Readings | None = None
    costs: Floats | None = None
    checks: list[tuple[Purpose, Readings]] = field(default_factory=list)
    events: list[tuple[EventTable, str]] = field(default_factory=list)
    bookmarks: dict[str, Any] = field(default_factory=dict)


class JobDatabase:
    """A connection to the file, for one thread at a time."""

    def __init__(self, path: Path, outline: Outline, create: bool = False) -> None:
        self.path, self.outline = path, outline
        self._connection = connect(path, JOB_STEPS, create)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._connection.close()

    def _query(self, sql: str, *values: object) -> list[Any]:
        with storing(self.path):
            return self._connection.execute(sql, values).fetchall()

    def freeze(self) -> None:
        """From here on, read the file as it is now, whatever a running job adds or drops."""
        self._query("BEGIN")
        self.indices()

    def commit(self, new: Transaction) -> None:
        """Only the latest `limits.READINGS` measurements stay, which only a track outlasts."""
        with storing(self.path), self._connection as db:
            if (readings := new.readings) and new.costs is not None:
                rows = zip(
                    range(readings.first, readings.last + 1),
                    readings.times.tolist(),
                    readings.gains.tolist(),
                    new.costs.tolist(),
                    *_blobs(readings),
                    map(_tag_text, readings.tags or [{}] * len(readings)),
                    strict=True,
                )
                db.executemany("INSERT INTO measurements VALUES (?, ?, ?, ?, ?, ?, ?)", rows)
                dropped = readings.last - limits.READINGS
                db.execute("DELETE FROM measurements WHERE number <= ?", (dropped,))
            for purpose, taken in new.checks:
                checks = zip(taken.times, [purpose] * len(taken), *_blobs(taken), strict=True)
                db.executemany("INSERT INTO checks VALUES (NULL, ?, ?, ?, ?)", checks)
            for table, document in new.events:
                db.execute(f"INSERT INTO {table} VALUES (NULL, ?)", (document,))
            for name, value in new.bookmarks.items():
                db.execute("REPLACE INTO bookmarks VALUES (?, ?)", (name, json.dumps(value)))
            db.execute("REPLACE INTO status VALUES (1, ?)", (new.status,))

    def status(self) -> str | None:
        rows = self._query("SELECT document FROM status")
        return rows[0][0] if rows else None

    def bookmark(self, name: str) -> Any:
        rows = self._query("SELECT document FROM bookmarks WHERE name = ?", name)
        return json.loads(rows[0][0]) if rows else None

    def checks(self, purpose: Purpose) -> Readings | None:
        sql = "SELECT 1, time, pattern, s21, NULL FROM checks WHERE purpose = ? ORDER BY number"
        return self._readings(self._query(sql, purpose))

    def events(self, table: EventTable, after: int = 0, limit: int = -1) -> list[str]:
        sql = f"SELECT document FROM {table} WHERE number > ? ORDER BY number LIMIT ?"
        return [document for (document,) in self._query(sql, after, limit)]

    def indices(self) -> range:
        """Those of the stored measurements."""
        sql = "SELECT (SELECT min(number) FROM measurements), max(number) FROM measurements"
        first, last = self._query(sql)[0]
        return range(first or 1, (last or 0) + 1)

    def count(self) -> int:
        """How many measurements the job has taken."""
        return self.indices().stop - 1

    def page(self, after: int, limit: int = limits.PAGE) -> Readings | None:
        """The readings after an index; fewer than `limit` if they are wide, to bound memory."""
        size = _VALUE.itemsize * self.outline.width + self.outline.elements
        sql = f"{_MEASUREMENTS} WHERE number > ? ORDER BY number LIMIT ?"
        return self._readings(self._query(sql, after, min(limit, max(1, limits.MIB // size))))

    def pages(self, after: int = 0, until: int | None = None) -> Iterator[Readings]:
        stored = self.indices()
        after, until = max(after, stored.start - 1), stored.stop - 1 if until is None else until
        while after < until and (page := self.page(after, min(until - after, limits.PAGE))):
            yield page
            after = page.last

    def readings_of(self, pattern: Pattern, limit: int) -> Readings | None:
        """The latest readings of one pattern, under the tags with which it read best.

        Other tags stand for other conditions, such as a turntable's angle.
        """
        sql = f"""{_MEASUREMENTS} WHERE pattern = ?1 AND tags IS (
                SELECT tags FROM measurements WHERE pattern = ?1
                GROUP BY tags ORDER BY avg(cost) LIMIT 1
            ) ORDER BY number DESC LIMIT ?2"""
        return self._readings(self._query(sql, np.packbits(pattern).tobytes(), limit))

    def best_pattern(self, repeats: int = 1) -> Pattern | None:
        """The one of lowest cost, where each was measured `repeats` times in a row."""
        sql = """SELECT pattern FROM measurements GROUP BY (number - 1) / ?
            ORDER BY avg(cost), min(number) LIMIT 1"""
        rows = self._query(sql, repeats)
        return self._patterns(rows[0])[0] if rows else None

    def strongest_tags(self) -> dict[str, TagValue]:
        """Those of the tagged measurement with the highest gain."""
        sql = "SELECT tags FROM measurements WHERE tags NOT NULL ORDER BY gain DESC LIMIT 1"
        rows = self._query(sql)
        return _tags(rows[0])[0] if rows else {}

    def cost_range(self, after: int, until: int) -> tuple[float, float]:
        """The lowest and the highest cost among some readings."""
        sql = "SELECT min(cost), max(cost) FROM measurements WHERE number > ? AND number <= ?"
        lowest, highest = self._query(sql, after, until)[0]
        return lowest, highest

    def mean_gain(self) -> float | None:
        mean: float | None = self._query("SELECT avg(gain) FROM measurements")[0][0]
        return mean

    def plan(self, patterns: Iterable[Tagged]) -> int:
        """Store the list that a scan steps through, and return its length."""
        rows = ((np.packbits(pattern).tobytes(), _tag_text(tags)) for pattern, tags in patterns)
        with storing(self.path), self._connection as db:
            return db.executemany("INSERT INTO planned VALUES (NULL, ?, ?)", rows).rowcount

    def planned_count(self) -> int:
        return int(self._query("SELECT coalesce(max(number), 0) FROM planned")[0][0])

    def planned(self, after: int) -> Iterator[Tagged]:
        sql = "SELECT pattern, tags FROM planned WHERE number > ? ORDER BY number LIMIT 256"
        while rows := self._query(sql, after):
            patterns, tags = zip(*rows, strict=True)
            yield from zip(self._patterns(patterns), _tags(tags), strict=True)
            after += len(rows)

    def _patterns(self, blobs: Iterable[bytes]) -> Pattern:
        packed = np.frombuffer(b"".join(blobs), np.uint8)
        elements = self.outline.elements
        return np.unpackbits(packed.reshape(-1, -(-elements // 8)), axis=1, count=elements)

    def _readings(self, rows: list[Any]) -> Readings | None:
        if not rows:
            return None
        numbers, times, patterns, values, tags = zip(*rows, strict=True)
        try:
            return Readings(
                numbers[0],
                np.array(times),
                self._patterns(patterns).reshape(len(rows), self.outline.elements),
                np.frombuffer(b"".join(values), _VALUE).reshape(len(rows), -1),
                self.outline.links,
                _tags(tags) if any(tags) else (),
            )
        except (ValueError, TypeError):
            raise damaged(self.path, f"a reading from {numbers[0]} on cannot be read") from None


def _blobs(readings: Readings) -> tuple[list[bytes], list[bytes]]:
    packed, values = np.packbits(readings.patterns, axis=1), readings.values.astype(_VALUE)
    return [row.tobytes() for row in packed], [row.tobytes() for row in values]


def _tag_text(tags: Mapping[str, TagValue]) -> str | None:
    return json.dumps(tags) if tags else None


def _tags(texts: Iterable[str | None]) -> list[dict[str, TagValue]]:
    return [json.loads(text) if text else {} for text in texts]
