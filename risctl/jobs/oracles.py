"""The service's oracles: those from the config file, and those created through the API."""

import os
import secrets
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from risctl import limits
from risctl.config import parse_oracle
from risctl.errors import ConflictError, InputError, NotFoundError
from risctl.jobs import tasks
from risctl.jobs.lane import Lane, Runner
from risctl.jobs.ledger import Ledger
from risctl.jobs.model import Oracle, OracleStatus
from risctl.jobs.worker import Worker
from risctl.oracle import OracleSettings
from risctl.settings import Document, blame, parse, unknown
from risctl.store.data_directory import DataDirectory
from risctl.store.database import storing
from risctl.twins.stored import TwinSettings

_FIRST_CONNECTION_S = 10


class _Stored(Document):
    #: The config table. Its `path`, if any, is a file name within the data directory.
    table: dict[str, Any]
    status: OracleStatus


class Oracles:
    def __init__(self, data: DataDirectory, ledger: Ledger, run: Runner) -> None:
        self._data, self._ledger, self._run = data, ledger, run
        self._named: dict[str, Lane] = {}
        self._stored: dict[str, _Stored] = {}
        self._unnamed = [Lane(None, None, ledger, run) for _ in range(max(os.cpu_count() or 2, 2))]
        self._inspector, self._inspecting = Worker(None), threading.Lock()

    def load(self, configured: Mapping[str, OracleSettings]) -> None:
        """Build every oracle, so that a bad config shows before any instrument is opened."""
        stored = self._data.catalog.oracles()
        for name, settings in configured.items():
            self._named[name] = Lane(name, settings, self._ledger, self._run)
            with blame("oracles", name):
                if name in stored:
                    raise InputError("the data directory has an oracle of this name; rename this")
                self._named[name].worker.call(tasks.build)
        for name, document in stored.items():
            self._add_lane(name, _Stored.model_validate_json(document))

    def start(self) -> None:
        for lane in self.lanes():
            lane.start()
        for lane in self.lanes():
            lane.await_first_connection(_FIRST_CONNECTION_S)

    def close(self) -> None:
        for lane in self.lanes():
            lane.close()
        self._inspector.kill()

    def lanes(self) -> list[Lane]:
        return [*self._named.values(), *self._unnamed]

    def find(self, name: str | None) -> Lane | None:
        return self._named.get(name or "")

    def lane(self, name: str) -> Lane:
        if lane := self.find(name):
            return lane
        raise NotFoundError(unknown("oracle", name, list(self._named)))

    def describe(self, name: str) -> Oracle:
        return self.lane(name).describe(deletable=name in self._stored)

    def describe_all(self) -> list[Oracle]:
        return [lane.describe(name in self._stored) for name, lane in self._named.copy().items()]

    @contextmanager
    def inspector(self) -> Iterator[Worker]:
        """A worker for building and parsing what requests bring: one at a time bounds memory."""
        with self._inspecting:
            yield self._inspector

    def inspect(self, settings: OracleSettings) -> OracleStatus:
        with self.inspector() as worker:
            return worker.call(tasks.inspect, settings)

    def require_free(self, name: str) -> None:
        if name in self._named:
            raise ConflictError(f"name: an oracle '{name}' exists; delete it or use another name")
        promised = [job for job in self._ledger.unfinished() if job.kind == "calibration"]
        for job in promised:
            if job.request["name"] == name:
                raise ConflictError(f"name: job {job.id} is to create '{name}'; use another name")
        if len(self._stored) + len(promised) >= limits.STORED_ORACLES:
            raise ConflictError(f"{limits.STORED_ORACLES} oracles are stored; delete one first")

    def create(self, name: str, settings: OracleSettings) -> Oracle:
        self.require_free(name)
        status = self.inspect(settings)
        with self._ledger.changed:
            self.require_free(name)
            self.store(name, settings, status)
        return self.describe(name)

    def create_from_file(
        self, name: str, upload: Path, suffix: str, keys: Mapping[str, Any]
    ) -> Oracle:
        path = self._data.oracles / f"{secrets.token_hex(6)}{suffix}"
        settings = parse_oracle({**keys, "kind": "touchstone", "path": path})
        with storing(path):
            upload.rename(path)
        try:
            return self.create(name, settings)
        except BaseException:
            path.unlink()
            raise

    def store(self, name: str, settings: OracleSettings, status: OracleStatus) -> None:
        table = settings.model_dump(mode="json")
        if "path" in table:
            table["path"] = Path(table["path"]).name  # so that the data directory can move
        stored = _Stored(table=table, status=status)
        self._data.catalog.save_oracle(name, stored.model_dump_json())
        # It exists only if the service died between storing a twin and ending its job.
        if name not in self._named:
            self._add_lane(name, stored).start()

    def _add_lane(self, name: str, stored: _Stored) -> Lane:
        if stored.table["kind"] == "twin":
            settings: OracleSettings = parse(TwinSettings, stored.table, folder=self._data.oracles)
        else:
            settings = parse_oracle(stored.table, self._data.oracles)
        lane = Lane(name, settings, self._ledger, self._run)
        lane.worker.status = stored.status  # the worker itself starts on first use
        self._named[name], self._stored[name] = lane, stored
        return lane

    def delete(self, name: str) -> None:
        with self._ledger.changed:
            lane = self.lane(name)
            if name not in self._stored:
                raise ConflictError(f"oracle '{name}' is in the config file; remove it there")
            for job in self._ledger.unfinished():
                if name in (job.oracle, job.request.get("twin")):
                    raise ConflictError(f"job {job.id} needs oracle '{name}'; cancel it first")
            self._data.catalog.delete_oracle(name)
            del self._named[name]
            table = self._stored.pop(name).table
        lane.close()
        if "path" in table:
            (self._data.oracles / table["path"]).unlink(missing_ok=True)
