"""The service's database: jobs, oracles created through the API, and patterns."""

import json
import threading
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from risctl.store.database import connect, storing
from risctl.store.formats import SERVICE_STEPS
from risctl.tags import TagValue

# Documents are read as bytes, so that one which is not even text spoils only its own row.
_JOBS = "SELECT number, id, oracle, CAST(document AS BLOB) FROM jobs"
# A tag matches as text or as a number; with no value given, any value does.
_HAS_TAG = """ AND json_valid(tags) AND EXISTS (SELECT 1 FROM json_each(tags)
    WHERE key = ? AND (? IS NULL OR value IN (?, ?)))"""


class JobRow(NamedTuple):
    number: int
    id: str
    oracle: str | None
    document: bytes


class JobUpdate(NamedTuple):
    id: str
    state: str
    tags: Mapping[str, TagValue]
    document: str


class KnownPattern(NamedTuple):
    """What a surface held when the service last used it."""

    #: None if that is not known, as while a job runs.
    bits: str | None = None
    #: True if it was set to stay, and is not merely where some measuring stopped.
    chosen: bool = False


class ServiceDatabase:
    """Documents are JSON. Safe to call from any thread; each call is one transaction."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._connection = connect(path, SERVICE_STEPS, create=True)
        self._lock = threading.Lock()

    def close(self) -> None:
        with self._lock:
            self._connection.close()

    def _run(self, sql: str, *values: object) -> list[Any]:
        with self._lock, storing(self._path), self._connection:
            return self._connection.execute(sql, values).fetchall()

    def add_job(
        self, job: JobUpdate, kind: str, oracle: str | None, key: str | None, fingerprint: str
    ) -> None:
        sql = "INSERT INTO jobs VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?)"
        tags = json.dumps(job.tags)
        self._run(sql, job.id, job.state, oracle, key, fingerprint, job.document, tags, kind)

    def update(self, jobs: Iterable[JobUpdate], surfaces: Mapping[str, KnownPattern]) -> None:
        sql = "UPDATE jobs SET state = ?, tags = ?, document = ? WHERE id = ?"
        rows = [(job.state, json.dumps(job.tags), job.document, job.id) for job in jobs]
        with self._lock, storing(self._path), self._connection:
            self._connection.executemany(sql, rows)
            for oracle, known in surfaces.items():
                self._connection.execute("REPLACE INTO surfaces VALUES (?, ?, ?)", (oracle, *known))

    def surfaces(self) -> dict[str, KnownPattern]:
        rows = self._run("SELECT oracle, pattern, chosen FROM surfaces")
        return {oracle: KnownPattern(bits, bool(chosen)) for oracle, bits, chosen in rows}

    def delete_job(self, id: str) -> None:
        self._run("DELETE FROM jobs WHERE id = ?", id)

    def job(self, id: str) -> JobRow | None:
        return next(map(JobRow._make, self._run(f"{_JOBS} WHERE id = ?", id)), None)

    def job_with_key(self, key: str) -> tuple[str, str] | None:
        """The id and request fingerprint of the job submitted under an idempotency key."""
        rows = self._run("SELECT id, fingerprint FROM jobs WHERE idempotency_key = ?", key)
        return rows[0] if rows else None

    def jobs(
        self,
        before: int | None = None,
        limit: int = -1,
        state: str | None = None,
        oracle: str | None = None,
        kind: str | None = None,
        tags: Sequence[tuple[str, str | None]] = (),
    ) -> list[JobRow]:
        """Newest first. A `limit` of -1 gives all."""
        sql = f"""{_JOBS}
            WHERE number < ? AND state = coalesce(?, state) AND oracle IS coalesce(?, oracle)
            AND kind = coalesce(?, kind) {_HAS_TAG * len(tags)} ORDER BY number DESC LIMIT ?"""
        wanted = [part for name, text in tags for part in (name, text, text, _number(text))]
        start = 2**63 - 1 if before is None else before
        return list(map(JobRow._make, self._run(sql, start, state, oracle, kind, *wanted, limit)))

    def oracles(self) -> dict[str, bytes]:
        return dict(self._run("SELECT name, CAST(document AS BLOB) FROM oracles ORDER BY rowid"))

    def save_oracle(self, name: str, document: str) -> None:
        self._run("INSERT OR REPLACE INTO oracles VALUES (?, ?)", name, document)

    def delete_oracle(self, name: str) -> None:
        self._run("DELETE FROM oracles WHERE name = ?", name)
        self._run("DELETE FROM patterns WHERE oracle = ?", name)
        self._run("DELETE FROM diagnoses WHERE oracle = ?", name)

    def diagnosis(self, oracle: str) -> tuple[str | None, str]:
        """The time and the outcome of the latest bench check."""
        rows = self._run("SELECT checked_at, document FROM diagnoses WHERE oracle = ?", oracle)
        return rows[0] if rows else (None, "")

    def save_diagnosis(self, oracle: str, checked_at: str, document: str) -> None:
        self._run("REPLACE INTO diagnoses VALUES (?, ?, ?)", oracle, checked_at, document)

    def patterns(self, oracle: str) -> list[tuple[str, str, str]]:
        """Name, pattern and time of saving."""
        sql = "SELECT name, pattern, saved_at FROM patterns WHERE oracle = ? ORDER BY name"
        return self._run(sql, oracle)

    def save_pattern(self, oracle: str, name: str, pattern: str, saved_at: str) -> None:
        sql = "INSERT OR REPLACE INTO patterns VALUES (?, ?, ?, ?)"
        self._run(sql, oracle, name, pattern, saved_at)

    def delete_pattern(self, oracle: str, name: str) -> None:
        self._run("DELETE FROM patterns WHERE oracle = ? AND name = ?", oracle, name)


def _number(text: str | None) -> float | None:
    try:
        return float(text or "")
    except ValueError:
        return None
