"""The service's oracles: those from the config file, and those created through the API."""

import logging
import os
import secrets
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from risctl import limits
from risctl.config import load_config, parse_oracle
from risctl.errors import ConflictError, InputError, InstrumentError, NotFoundError, RisctlError
from risctl.jobs import stored_oracles, tasks
from risctl.jobs.inspector import Inspector
from risctl.jobs.oracle_queue import OracleQueue, Runner
from risctl.jobs.oracle_status import Oracle, OracleStatus, status_of
from risctl.jobs.registry import JobRegistry
from risctl.oracle import ChannelOracle, OracleSettings
from risctl.patterns import Pattern
from risctl.places import Place
from risctl.settings import blame, unknown
from risctl.store.data_directory import DataDirectory
from risctl.store.database import storing

_log = logging.getLogger(__name__)
_FIRST_CONNECTION_S = 10


@dataclass(frozen=True)
class Lab:
    """The oracles that a service is started with."""

    oracles: Mapping[str, OracleSettings]
    #: The file that they came from.
    config: Path | None = None
    #: The simulator behind each emulated bench that runs in the service's own process.
    rooms: Mapping[str, ChannelOracle] = field(default_factory=dict)


class Oracles:
    def __init__(self, lab: Lab, data: DataDirectory, jobs: JobRegistry, run: Runner) -> None:
        self._lab, self._data, self._jobs, self._run = lab, data, jobs, run
        self._named: dict[str, OracleQueue] = {}
        self._stored: set[str] = set()
        count = max(os.cpu_count() or 2, 2)
        self._unnamed = [OracleQueue(None, None, jobs, run) for _ in range(count)]
        self._inspector = Inspector()
        self.compute = self._inspector.compute

    def load(self) -> None:
        """Build every oracle, so that a bad config shows before any instrument is opened."""
        stored = self._data.database.oracles()
        for name, settings in self._lab.oracles.items():
            with blame("oracles", name):
                if name in stored:
                    raise InputError("the data directory has an oracle of this name; rename this")
                self._build(name, settings)
        for name, document in stored.items():
            self._add_stored(name, document)

    def _build(self, name: str, settings: OracleSettings) -> None:
        worker = self._add(name, settings).worker
        try:
            worker.call(tasks.build)
        except InstrumentError as error:
            if (stand_in := settings.stand_in()) is None:
                raise
            worker.status = status_of(stand_in, str(error))
            _log.warning("oracle %s: offline: %s", name, error)

    def _add(
        self, name: str, settings: OracleSettings, status: OracleStatus | None = None
    ) -> OracleQueue:
        queue = OracleQueue(name, settings, self._jobs, self._run)
        queue.worker.status = status  # the worker itself starts on first use
        self._named[name] = queue
        return queue

    def _add_stored(self, name: str, document: str | bytes) -> OracleQueue:
        queue = self._add(name, *stored_oracles.from_document(document, self._data.oracles))
        queue.may_nap = True
        self._stored.add(name)
        return queue

    def start(self) -> None:
        for queue in self.queues():
            queue.start()
        for queue in self.queues():
            queue.await_first_connection(_FIRST_CONNECTION_S)

    def begin_closing(self) -> None:
        for queue in self.queues():
            queue.begin_closing()
        self._inspector.close()

    def close(self) -> None:
        for queue in self.queues():
            queue.close()

    def queues(self) -> list[OracleQueue]:
        return [*self._named.values(), *self._unnamed]

    def find(self, name: str | None) -> OracleQueue | None:
        return self._named.get(name or "")

    def queue(self, name: str) -> OracleQueue:
        if queue := self.find(name):
            return queue
        raise NotFoundError(unknown("oracle", name, list(self._named)))

    def settings(self, name: str) -> OracleSettings:
        settings = self.queue(name).worker.settings
        assert settings is not None
        return settings

    def describe(self, name: str) -> Oracle:
        queue, room = self.queue(name), self._lab.rooms.get(name)
        status, orders, job = queue.status(), queue.worker.orders, queue.job_id
        if room:
            status = status.changed(geometry=room.geometry, movable=True)
        elif status.geometry:
            moved = {"tx": orders.tx or status.geometry.tx, "rx": orders.rx or status.geometry.rx}
            status = status.changed(geometry=status.geometry.model_copy(update=moved))
        return Oracle(
            **dict(status),
            name=name,
            kind=self.settings(name).kind,
            state="busy" if job or queue.long_command else "offline" if status.error else "ready",
            job=job,
            deletable=name in self._stored,
            reloadable=bool(self._lab.config) and name not in self._stored,
            checked_at=self._data.database.diagnosis(name)[0],
        )

    def describe_all(self) -> list[Oracle]:
        found = []
        for name in list(self._named):
            with suppress(NotFoundError):  # deleted meanwhile
                found.append(self.describe(name))
        return found

    def inspect(self, settings: OracleSettings) -> OracleStatus:
        return self.compute(tasks.inspect, settings)

    def set_pattern(self, name: str, pattern: Pattern) -> None:
        queue = self.queue(name)
        with queue.command() as worker:
            worker.call(tasks.set_pattern, pattern)
            queue.note_pattern(chosen=True)
        if queue.hardware:
            self._jobs.acknowledge()

    def move_antennas(self, name: str, tx: Place | None, rx: Place | None) -> None:
        """A job that holds the oracle goes on, and meets the move at its next reading."""
        if not self.describe(name).movable:
            raise ConflictError(f"oracle '{name}' has no antennas to move; use a 'geometric' one")
        if room := self._lab.rooms.get(name):
            room.move_antennas(tx, rx)
            return
        worker = self.queue(name).worker
        with suppress(ConflictError), self.queue(name).command():
            worker.call(tasks.move_antennas, tx, rx)  # an idle simulator can refuse a place
        worker.order(tx=tx or worker.orders.tx, rx=rx or worker.orders.rx)

    def reload(self, name: str) -> Oracle:
        """Let go of the oracle's instruments, and connect as the config file now says."""
        if self._lab.config is None or name in self._stored:
            raise ConflictError(f"oracle '{name}' is from no config file, so it cannot be reloaded")
        configured = load_config(self._lab.config)
        if name not in configured:
            raise NotFoundError(f"{self._lab.config}: {unknown('oracle', name, configured)}")
        with blame("oracles", name):
            settings, status = configured[name], self.inspect(configured[name])
        with self._jobs.changed:
            if name not in self._named:
                self.require_free(name)
                self._add(name, settings, status).start()
        queue = self.queue(name)
        with queue.command("a reload"), suppress(RisctlError):  # then it shows as offline
            queue.replace_worker(settings, status)
            _log.info("oracle %s: reloaded from %s", name, self._lab.config)
            queue.worker.call(tasks.connect)
        return self.describe(name)

    def require_free(self, name: str) -> None:
        if name in self._named:
            raise ConflictError(f"name: an oracle '{name}' exists; delete it or use another name")
        promised = [job for job in self._jobs.unfinished() if job.kind == "calibration"]
        for job in promised:
            if job.request["name"] == name:
                raise ConflictError(f"name: job {job.id} is to create '{name}'; use another name")
        if len(self._stored) + len(promised) >= limits.STORED_ORACLES:
            raise ConflictError(f"{limits.STORED_ORACLES} oracles are stored; delete one first")

    def create(self, name: str, settings: OracleSettings) -> Oracle:
        self.require_free(name)
        status = self.inspect(settings)
        with self._jobs.changed:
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
        document = stored_oracles.to_document(settings, status)
        self._data.database.save_oracle(name, document)
        _log.info("oracle %s: stored", name)
        # It exists only if the service died between storing a twin and ending its job.
        if name not in self._named:
            self._add_stored(name, document).start()

    def delete(self, name: str) -> None:
        with self._jobs.changed:
            queue = self.queue(name)
            if name not in self._stored:
                raise ConflictError(f"oracle '{name}' is in the config file; remove it there")
            for job in self._jobs.unfinished():
                if name in (job.oracle, job.request.get("twin")):
                    raise ConflictError(f"job {job.id} needs oracle '{name}'; cancel it first")
            self._data.database.delete_oracle(name)
            del self._named[name]
            self._stored.remove(name)
        _log.info("oracle %s: deleted", name)
        queue.close()
        if path := stored_oracles.file_of(queue.worker.settings):
            path.unlink(missing_ok=True)
