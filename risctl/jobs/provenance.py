"""Keeping track of the settings under which each of a job's readings was taken."""

import json
from collections.abc import Iterator
from functools import cache
from importlib.metadata import version
from typing import Any

from risctl.errors import ConflictError
from risctl.jobs.assignment import RunningJob
from risctl.jobs.model import Status
from risctl.search.outline import Outline

_NAMED_IN_A_WARNING = 4


@cache
def risctl_version() -> str:
    return version("risctl")


def check_oracle(job: RunningJob) -> None:
    """Refuse an oracle that measures something else than the job was meant for."""
    status, now = job.writer.status, Outline.of(job.oracle)
    expected, settings = status.surface, _present(job)["oracle_settings"]
    if not _has_begun(job) and (settings == status.oracle_settings or not expected.frequencies_hz):
        # An analyzer that was offline at submission had not yet reported its exact frequencies.
        expected = expected.changed(frequencies_hz=now.frequencies_hz)
    if not (status.oracle_settings or _has_begun(job)):  # format 1 did not know them until then
        expected = expected.changed(links=now.links[:1])
    kind = status.oracle_settings.get("kind", settings["kind"])
    difference = expected.difference(now)
    if kind != settings["kind"]:
        difference = f"its kind is {settings['kind']}, not {kind}"
    elif not difference and expected.shape != now.shape:
        difference = f"it has {now.rows} rows, not {expected.rows}"
    if difference:
        raise ConflictError(
            f"the oracle has changed since this job was submitted: {difference}; restore its "
            "config and resume again, or cancel the job"
        )


def note_settings(job: RunningJob) -> list[str]:
    """Store the present settings, or how they differ from the last. Returns those that do."""
    writer, present = job.writer, _present(job)
    changes: dict[str, tuple[Any, Any]] = {}
    if _has_begun(job):
        before = job.database.bookmark("settings") or _at_the_start(writer.status)
        old, new = dict(_flattened(before)), dict(_flattened(present))
        if before["version"] != present["version"]:  # a key that the upgrade added is no change
            old = new | old
        pairs = {key: (old.get(key), new.get(key)) for key in {**old, **new}}
        changes = {key: pair for key, pair in pairs.items() if pair[0] != pair[1]}
        if not changes:
            return []
        writer.note_change(changes)
    else:
        writer.status = writer.status.changed(surface=Outline.of(job.oracle), **present)
    writer.bookmark("settings", present)
    writer.flush()
    return list(changes)


def warn_of_changes(job: RunningJob, keys: list[str]) -> None:
    if names := list(dict.fromkeys(key.rpartition(".")[2] for key in keys if key != "version")):
        job.writer.warn(
            f"from reading {job.writer.count + 1} on, the job ran with other instruments or "
            f"settings ({', '.join(names[:_NAMED_IN_A_WARNING])}); its `changes` list them"
        )


def _has_begun(job: RunningJob) -> bool:
    return bool(job.database.bookmark("settings") or job.database.checks("baseline"))


def _at_the_start(status: Status) -> dict[str, Any]:
    return status.model_dump(include={"version", "oracle_settings", "instruments"})


def _present(job: RunningJob) -> dict[str, Any]:
    assert job.settings is not None
    return {
        "version": risctl_version(),
        "oracle_settings": job.settings.model_dump(mode="json"),
        "instruments": json.loads(json.dumps(job.oracle.describe())),
    }


def _flattened(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """Dotted keys and their values, less `device`, as a replugged port may come back renamed."""
    if isinstance(value, list) and value and isinstance(value[0], dict):
        value = dict(enumerate(value, 1))
    if not isinstance(value, dict):
        yield path, value
        return
    for key, item in value.items():
        if key != "device":
            yield from _flattened(item, f"{path}.{key}" if path else key)
