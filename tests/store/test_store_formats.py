"""Each folder in samples/ is a data directory of that format, with what its service served.

The databases are SQL dumps. Never edit a folder: add one for each new format.
"""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from risctl import build_oracle, optimize
from risctl.store.formats import STORE_FORMAT
from tests.channels import ROOM, quick_bench, quick_config
from tests.running import RunningService, risctl

STORES = Path(__file__).parent / "samples"
SMALL_ROOM = ROOM | {"elements": 6}


def restore(version, data_dir):
    shutil.copytree(STORES / str(version) / "data", data_dir)
    for dump in data_dir.rglob("*.sql"):
        with closing(sqlite3.connect(dump.with_suffix(".sqlite"))) as database:
            database.executescript(dump.read_text(encoding="utf-8"))
    return json.loads((STORES / str(version) / "served.json").read_text())


def known_part(now, then):
    """`now` without the keys that later releases have added."""
    if isinstance(then, dict):
        return {key: known_part(now[key], value) for key, value in then.items()}
    if isinstance(then, list):
        return [known_part(*pair) for pair in zip(now, then, strict=True)]
    return pytest.approx(now) if isinstance(now, float) else now


@pytest.mark.parametrize("version", range(1, STORE_FORMAT + 1))
def test_a_store_of_every_format_opens_whole(version, tmp_path):
    served = restore(version, tmp_path / "data")
    with quick_bench(SMALL_ROOM) as bench, RunningService(tmp_path, quick_config(bench)) as service:
        client = service.client
        exports = [service.http.get(f"/v1/jobs/{j.id}/export?format=json") for j in client.jobs()]
        assert known_part([export.json() for export in exports], served["jobs"]) == served["jobs"]
        assert client.patterns("room") == served["patterns"]
        for name, gain in served["readings"].items():
            assert client.measure(name, "101100").gain == pytest.approx(gain)

        (paused,) = client.jobs(state="paused")
        job = client.wait(client.resume(paused))
    undisturbed = optimize(build_oracle(SMALL_ROOM), "ds", budget=30, seed=1)
    assert (job.measurements, job.result.pattern) == (30, undisturbed.pattern)


def test_a_store_from_a_later_release_is_refused_and_left_alone(tmp_path):
    catalog = tmp_path / "risctl.sqlite"
    with closing(sqlite3.connect(catalog)) as database:
        database.execute(f"PRAGMA user_version = {STORE_FORMAT + 1}")
    before = catalog.read_bytes()
    refused = risctl("serve", "--port", 0, "--data-dir", tmp_path)
    assert refused.returncode == 1 and "upgrade risctl" in refused.stderr
    assert catalog.read_bytes() == before
