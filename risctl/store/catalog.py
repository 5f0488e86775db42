"""The main database: jobs, oracles created through the API, and named patterns."""

import threading
from pathlib import Path
from typing import Any

from risctl.store.database import connect, storing

_SCHEMA = """
CREATE TABLE jobs (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    id TEXT NOT NULL UNIQUE,
    state TEXT NOT NULL,
    oracle TEXT,
    idempotency_key TEXT UNIQUE,
    fingerprint TEXT,
    document TEXT NOT NULL
);
CREATE INDEX jobs_by_state ON jobs (state);
CREATE TABLE oracles (name TEXT PRIMARY KEY, document TEXT NOT NULL);
CREATE TABLE patterns (
    oracle TEXT NOT NULL,
    name TEXT NOT NULL,
    pattern TEXT NOT NULL,
    saved_at TEXT NOT NULL,
    PRIMARY KEY (oracle, name)
);
"""


class Catalog:
    """Documents are JSON text. Safe to call from any thread; each call is one transaction."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._connection = connect(path, _SCHEMA)
        self._lock = threading.Lock()

    def close(self) -> None:
        with self._lock:
            self._connection.close()

    def _run(self, sql: str, *values: object) -> list[Any]:
        with self._lock, storing(self._path), self._connection:
            return self._connection.execute(sql, values).fetchall()

    def add_job(
        self, id: str, oracle: str | None, document: str, key: str | None, fingerprint: str
    ) -> None:
        sql = "INSERT INTO jobs VALUES (NULL, ?, 'queued', ?, ?, ?, ?)"
        self._run(sql, id, oracle, key, fingerprint, document)

    def update_job(self, id: str, state: str, document: str) -> None:
        self._run("UPDATE jobs SET state = ?, document = ? WHERE id = ?", state, document, id)

    def delete_job(self, id: str) -> None:
        self._run("DELETE FROM jobs WHERE id = ?", id)

    def job(self, id: str) -> str | None:
        rows = self._run("SELECT document FROM jobs WHERE id = ?", id)
        return rows[0][0] if rows else None

    def job_with_key(self, key: str) -> tuple[str, str] | None:
        """The id and request fingerprint of the job submitted under an idempotency key."""
        rows = self._run("SELECT id, fingerprint FROM jobs WHERE idempotency_key = ?", key)
        return rows[0] if rows else None

    def jobs(
        self, before: int | None, limit: int, state: str | None = None, oracle: str | None = None
    ) -> list[tuple[int, str]]:
        """Numbers and documents, newest first. A `limit` of -1 gives all."""
        sql = """SELECT number, document FROM jobs
            WHERE number < ? AND state = coalesce(?, state) AND oracle IS coalesce(?, oracle)
            ORDER BY number DESC LIMIT ?"""
        return self._run(sql, 2**63 - 1 if before is None else before, state, oracle, limit)

    def oracles(self) -> dict[str, str]:
        return dict(self._run("SELECT name, document FROM oracles ORDER BY rowid"))

    def save_oracle(self, name: str, document: str) -> None:
        self._run("INSERT OR REPLACE INTO oracles VALUES (?, ?)", name, document)

    def delete_oracle(self, name: str) -> None:
        self._run("DELETE FROM oracles WHERE name = ?", name)
        self._run("DELETE FROM patterns WHERE oracle = ?", name)

    def patterns(self, oracle: str) -> list[tuple[str, str, str]]:
        """Name, pattern and time of saving."""
        sql = "SELECT name, pattern, saved_at FROM patterns WHERE oracle = ? ORDER BY name"
        return self._run(sql, oracle)

    def save_pattern(self, oracle: str, name: str, pattern: str, saved_at: str) -> None:
        sql = "INSERT OR REPLACE INTO patterns VALUES (?, ?, ?, ?)"
        self._run(sql, oracle, name, pattern, saved_at)

    def delete_pattern(self, oracle: str, name: str) -> None:
        self._run("DELETE FROM patterns WHERE oracle = ? AND name = ?", oracle, name)
