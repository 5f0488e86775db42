"""Each folder in samples/ is a data directory of that format, with what its service served.

The databases are SQL dumps. Never edit a folder: add one for each new format.
"""

import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from risctl import build_oracle, optimize
from risctl.patterns import to_bits
from risctl.store.formats import JOB_STEPS, STORE_FORMAT
from tests.channels import ROOM, patient_config, quick_bench, quick_config
from tests.jobs.test_tracks import HALL, share_of_steered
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


def exports_of(service, served):
    paths = (f"/v1/jobs/{job.id}/export?format=json" for job in service.client.jobs())
    return known_part([service.http.get(path).json() for path in paths], served["jobs"])


@pytest.mark.parametrize("version", range(1, STORE_FORMAT + 1))
def test_a_store_of_every_format_opens_whole(version, tmp_path):
    served = restore(version, tmp_path / "data")
    with quick_bench(SMALL_ROOM) as bench, RunningService(tmp_path, quick_config(bench)) as service:
        client = service.client
        assert exports_of(service, served) == served["jobs"]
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


def test_an_auto_job_paused_by_the_first_release_goes_on_from_its_readings(tmp_path):
    served = restore("1-paused-auto", tmp_path / "data")
    queued, paused = (export["job"] for export in served["jobs"])
    with quick_bench() as bench, RunningService(tmp_path, quick_config(bench)) as service:
        client = service.client
        assert known_part(list(client.jobs()), [queued, paused]) == [queued, paused]
        job = client.wait(client.resume(paused))
        stored = served["jobs"][1]["measurements"]
        assert list(client.measurements(job))[: len(stored)] == stored
        assert client.wait(queued).state == "succeeded"
    assert len(stored) < job.measurements <= 120
    assert job.changes[0].settings["version"][0] == job.version == "0.1.0"
    assert job.result.gain >= 0.97 * optimize(build_oracle(ROOM), "tabu", seed=1).gain


@pytest.mark.parametrize("kind", ["optimization", "track"])
@pytest.mark.slow
def test_an_auto_job_or_a_track_paused_by_the_second_release_goes_on_well(tmp_path, kind):
    served = restore("2-paused-auto-and-track", tmp_path / "data")
    (then,) = (export for export in served["jobs"] if export["job"]["kind"] == kind)
    with quick_bench(HALL) as bench, RunningService(tmp_path, quick_config(bench)) as service:
        assert exports_of(service, served) == served["jobs"]
        job = service.client.wait(service.client.resume(then["job"]))
        stored = list(service.client.measurements(job))
        assert (job.state, job.result.pattern) == ("succeeded", to_bits(bench.pattern))
        assert share_of_steered(bench.channel, job.result.pattern) > 0.75
    count = len(then["measurements"])
    assert stored[:count] == then["measurements"]
    assert count < len(stored) <= job.request.budget


@pytest.mark.slow
def test_the_third_format_tells_the_pattern_of_a_board_that_cannot_report_it(tmp_path):
    served = restore(3, tmp_path / "data")
    with (
        quick_bench(SMALL_ROOM, protocol="generic") as bench,
        RunningService(tmp_path, patient_config(bench, read_back=False)) as service,
    ):
        assert service.client.oracle("bench").pattern == served["surface"] == "101100"


@pytest.mark.parametrize(
    ("sample", "retries"),
    [
        (
            1,
            {
                "e5dbe923058d455ca8a579aaffe0f311": (
                    "/v1/jobs",
                    {"oracle": "room", "optimizer": "cd", "label": "=Größe", "notes": "two\nlines"},
                ),
                "7fd70f1ab48f4c33947a87eb4a9db022": (
                    "/v1/calibrations",
                    {"oracle": "room", "name": "twin", "budget": 90},
                ),
            },
        ),
        (
            "2-paused-auto-and-track",
            {
                "auto": ("/v1/jobs", {"oracle": "bench", "budget": 200}),
                "track": ("/v1/tracks", {"oracle": "bench", "budget": 300}),
            },
        ),
    ],
)
@pytest.mark.slow
def test_a_request_that_is_retried_after_an_upgrade_gets_its_job(tmp_path, sample, retries):
    served = restore(sample, tmp_path / "data")
    with RunningService(tmp_path) as service:
        for key, (path, body) in retries.items():
            same, other = (
                service.http.post(
                    path, json=body | {"seed": seed}, headers={"Idempotency-Key": key}
                )
                for seed in (1, 2)
            )
            assert (same.status_code, other.status_code) == (202, 409)
            assert same.json()["id"] in other.json()["detail"]
        assert len(list(service.client.jobs())) == len(served["jobs"])


KILLED_MIGRATION = """
import os, sqlite3, sys
from pathlib import Path
from risctl.store import database, formats

steps = formats.SERVICE_STEPS if sys.argv[1].endswith("risctl.sqlite") else formats.JOB_STEPS
connect = sqlite3.connect

def connect_and_die(*arguments, **keys):
    connection = connect(*arguments, **keys)
    connection.set_trace_callback(lambda sql: "user_version =" in sql and os._exit(9))
    return connection

sqlite3.connect = connect_and_die
database.connect(Path(sys.argv[1]), steps, create=False)
"""


@pytest.mark.parametrize("version", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_a_migration_that_is_killed_leaves_a_store_that_opens_whole(tmp_path, version):
    served = restore(version, tmp_path / "data")
    paths = [tmp_path / "data" / "risctl.sqlite"]
    if version < len(JOB_STEPS):
        paths.append(next(tmp_path.glob("data/jobs/*.sqlite")))
    for path in paths:
        assert subprocess.run([sys.executable, "-c", KILLED_MIGRATION, path]).returncode == 9
    with RunningService(tmp_path) as service:
        assert exports_of(service, served) == served["jobs"]
        assert [job.kind for job in service.client.jobs(kind="calibration")] == ["calibration"]
