"""Resuming after the optimizer, the oracle or its settings have changed."""

import sqlite3
from contextlib import closing

import pytest

from tests.channels import ENDLESS, ROOM, SIMULATORS, quick_bench, quick_config, slowed
from tests.running import until


def paused(service, optimizer, readings, **request):
    job = service.reach(service.client.submit("bench", optimizer, seed=1, **request), readings)
    service.client.pause(job)
    return service.settle(job, "paused")


def leave_the_record(service, job):
    """As if the optimizer had chosen its fifth pattern differently."""
    with closing(sqlite3.connect(service.data_dir / "jobs" / f"{job.id}.sqlite")) as db, db:
        db.execute("UPDATE measurements SET pattern = x'000000' WHERE number = 5")


def reconfigure(service, config):
    service.config.write_text(SIMULATORS + config)
    return service.client.reload("bench")


@pytest.mark.parametrize("optimizer", ["ds", "ga", "auto"])
def test_a_changed_optimizer_keeps_readings_budget_and_best_through_later_resumes(
    shared, optimizer
):
    client = shared.client
    with slowed(shared.bench, 0.02):
        job = paused(shared, optimizer, 25, budget=110)
        leave_the_record(shared, job)
        before, held = list(client.measurements(job)), job.progress.best_pattern
        client.pause(shared.reach(client.resume(job), len(before) + 5))
    done = client.wait(client.resume(shared.settle(job, "paused")))
    after = list(client.measurements(job))
    assert after[: len(before)] == before and len(after) <= 110
    assert sum("left its record" in warning for warning in done.warnings) == 1
    assert done.result.gain >= client.measure("bench", held).gain * (1 - 1e-9)
    if optimizer == "ds":
        assert len(after) == 110 and len({item.pattern for item in after}) >= 109


@pytest.mark.slow
def test_a_long_replay_shows_its_progress(shared):
    client = shared.client
    job = shared.reach(client.submit("sim", ENDLESS), 100_000)
    client.pause(job)
    client.resume(shared.settle(job, "paused"))
    until(lambda: (now := client.job(job).progress).stage == "replaying" and now.fraction)
    assert client.wait(client.cancel(job)).result.stop_reason == "cancelled"


@pytest.mark.slow
def test_a_job_refuses_another_quantity_and_stores_other_changes(lab):
    client, job = lab.client, paused(lab, ENDLESS, 5)
    for keys, words in (({"parameter": "S11"}, "is S11"), ({"frequency_hz": 5.6e9}, "frequencies")):
        reconfigure(lab, lab.bench.toml(vna=keys))
        refused = lab.settle(client.resume(job), "interrupted")
        assert words in refused.error and refused.measurements == job.measurements
    reconfigure(lab, lab.bench.toml(vna={"timeout_s": 2, "power_dbm": -17}, retries=2))
    done = client.wait(client.cancel(lab.reach(client.resume(job), job.measurements + 1)))
    (change,) = lab.http.get(f"/v1/jobs/{job.id}/changes").json()["items"]
    assert change == done.changes[0] and change["index"] == job.measurements + 1
    assert change["settings"]["instruments.vna.power_dbm"] == [-5, -17]
    assert any("power_dbm" in warning for warning in done.warnings)
    assert done.instruments.vna.power_dbm == -5


@pytest.mark.slow
def test_a_queued_calibration_refuses_a_surface_of_another_size(lab):
    blocker = paused(lab, ENDLESS, 1)
    lab.client.resume(blocker)
    job = lab.http.post("/v1/calibrations", json={"oracle": "bench", "name": "twin"}).json()
    lab.settle(lab.client.pause(blocker), "paused")
    with quick_bench(ROOM | {"elements": 16}) as smaller:
        assert reconfigure(lab, quick_config(smaller)).elements == 16
        refused = lab.settle(lab.client.resume(job), "interrupted")
        assert "elements is 16, not 24" in refused.error and smaller.sweeps == 0
