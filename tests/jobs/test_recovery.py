"""Pause, faults and crashes: no reading is lost, and the search ends where it would have."""

import signal
import sys
import time

import numpy as np
import psutil
import pytest

from risctl import InstrumentError, build_oracle, optimize
from risctl.patterns import to_bits
from tests.channels import ENDLESS, ROOM, quick_bench, quick_config, stored_s21, true_s21
from tests.running import RunningService, risctl, until

LONG = {"name": "ga", "size": 100}


def assert_as_if_undisturbed(service, job):
    job = service.client.wait(job, progress=False)
    expected = optimize(build_oracle(ROOM), job.request.optimizer, seed=job.request.seed)
    items = list(service.client.measurements(job))
    assert [item.pattern for item in items] == list(map(to_bits, expected.patterns))
    np.testing.assert_allclose(stored_s21(items), expected.readings[:, 0])
    assert job.result.pattern == expected.pattern
    assert [warning for warning in job.warnings if "worse than it found" not in warning] == []


def test_a_paused_job_frees_the_bench_and_resumes_where_it_was(shared):
    job = shared.reach(shared.client.submit("bench", LONG, seed=1), 10)
    shared.client.pause(job)
    assert shared.settle(job, "paused").measurements < 1000
    shared.client.measure("bench", "1" * 24)
    assert_as_if_undisturbed(shared, shared.client.resume(job))


@pytest.mark.slow
def test_a_paused_noisy_simulator_job_ends_as_an_undisturbed_one(shared):
    request = {"optimizer": {"name": "ds", "size": 150_000}, "seed": 1}
    job = shared.reach(shared.client.submit("noisy", **request), 1)
    shared.client.pause(job)
    shared.settle(job, "paused")
    resumed = shared.client.wait(shared.client.resume(job), progress=False).result
    undisturbed = shared.client.optimize("noisy", **request, progress=False).result
    assert (resumed.pattern, resumed.gain) == (undisturbed.pattern, undisturbed.gain)


def test_cancelling_a_paused_job_sets_its_best_pattern(shared):
    job = shared.reach(shared.client.submit("bench", ENDLESS), 20)
    shared.client.pause(job)
    shared.settle(job, "paused")
    result = shared.client.wait(shared.client.cancel(job)).result
    best = max(shared.client.measurements(job), key=lambda item: item.gain)
    assert result.pattern == best.pattern == to_bits(shared.bench.pattern) and result.verified


@pytest.mark.slow
def test_a_resumed_job_warns_if_the_room_has_changed(lab):
    job = lab.reach(lab.client.submit("bench", LONG, seed=1), 10)
    lab.client.pause(job)
    lab.settle(job, "paused")
    lab.bench.channel.measure = build_oracle(ROOM | {"seed": 2}).measure
    assert "the channel has moved" in lab.client.wait(lab.client.resume(job)).warnings[0]


def test_each_retry_shows_on_the_job(shared):
    job = shared.reach(shared.client.submit("bench", LONG, seed=1), 1)
    for fault in ("nan", "dropped_socket"):
        shared.bench.inject(fault)
    assert_as_if_undisturbed(shared, job)
    job = shared.client.job(job)
    assert job.retry_count == len(job.retries) == 2 and all(r.cause for r in job.retries)
    assert shared.http.get(f"/v1/jobs/{job.id}/retries").json()["items"] == job.retries


@pytest.mark.slow
def test_a_lost_bench_interrupts_the_job_and_comes_back(lab):
    job = lab.reach(lab.client.submit("bench", LONG, seed=1), 10)
    lab.bench.switch_off()
    with pytest.raises(InstrumentError, match=f"{job.id} interrupted: .*can be resumed"):
        lab.client.wait(job)
    assert lab.client.oracle("bench").state == "offline"
    lab.bench.switch_on()
    until(lambda: lab.client.oracle("bench").state == "ready")
    assert_as_if_undisturbed(lab, lab.client.resume(job))


@pytest.mark.slow
def test_a_bench_that_is_off_at_start_shows_as_offline_with_the_reason(tmp_path):
    with quick_bench() as bench:
        config = quick_config(bench)
        bench.switch_off()
        with RunningService(tmp_path, config) as service:
            oracle = service.client.oracle("bench")
            assert (oracle.state, oracle.elements) == ("offline", 24)
            assert bench.table["vna"]["resource"] in oracle.error
            assert f"'bench' is offline: {oracle.error}" in service.log.read_text()
            assert service.http.post("/v1/oracles/bench/measure").status_code == 503
            bench.switch_on()
            reading = service.client.measure("bench", "1" * 24)
            assert stored_s21([reading]) == pytest.approx(true_s21("1" * 24))


@pytest.mark.parametrize("how", [signal.SIGTERM, getattr(signal, "SIGKILL", signal.SIGTERM)])
@pytest.mark.slow
def test_a_stopped_service_keeps_job_and_queue_and_moves_nothing_until_resume(lab, how):
    job, queued = lab.client.submit("bench", LONG, seed=1), lab.client.submit("bench", "cd")
    seen = list(lab.client.measurements(lab.reach(job, 10)))
    children = psutil.Process(lab.process.pid).children(recursive=True)
    lab.stop(how)
    until(lambda: not any(map(alive, children)))
    sweeps = lab.bench.sweeps
    lab.start()
    time.sleep(0.3)
    stopped = lab.client.job(job)
    assert stopped.state == "interrupted" and stopped.measurements >= len(seen)
    assert list(lab.client.measurements(job))[: len(seen)] == seen
    assert (lab.client.job(queued).waiting_for, lab.bench.sweeps) == (job.id, sweeps)
    assert_as_if_undisturbed(lab, lab.client.resume(job))
    assert_as_if_undisturbed(lab, queued)


def alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.slow
def test_cancelling_an_interrupted_job_reports_its_best_without_moving_hardware(lab):
    job = lab.reach(lab.client.submit("bench", ENDLESS), 20)
    lab.kill()
    lab.start()
    sweeps, result = lab.bench.sweeps, lab.client.cancel(job).result
    best = max(lab.client.measurements(job), key=lambda item: item.gain)
    assert (result.pattern, result.verified, lab.bench.sweeps) == (best.pattern, 0, sweeps)
    assert result.gain == pytest.approx(best.gain)


@pytest.mark.slow
def test_a_worker_that_dies_interrupts_only_its_job(lab):
    job = lab.reach(lab.client.submit("bench", LONG, seed=1), 10)
    for child in psutil.Process(lab.process.pid).children(recursive=True):
        if any(job.id in file.path for file in child.open_files()):
            child.kill()
    assert "ended unexpectedly" in lab.settle(job, "interrupted").error
    assert_as_if_undisturbed(lab, lab.client.resume(job))


@pytest.mark.skipif(sys.platform != "linux", reason="limits another process's file size")
@pytest.mark.slow
def test_a_disk_that_takes_no_more_stops_the_job_cleanly(lab):
    job = lab.reach(lab.client.submit("bench", LONG, seed=1), 10)
    with lab.full_disk(workers=True):
        stopped = lab.settle(job, "interrupted")
    assert "free space" in stopped.error
    assert len(list(lab.client.measurements(job))) == stopped.measurements
    assert_as_if_undisturbed(lab, lab.client.resume(job))


@pytest.mark.slow
def test_a_second_service_is_refused_the_same_data_directory_or_port(shared, tmp_path):
    same_data = risctl("serve", "--port", 0, "--data-dir", shared.data_dir)
    same_port = risctl("serve", "--port", shared.port, "--data-dir", tmp_path)
    assert same_data.returncode and "another risctl service" in same_data.stderr
    assert same_port.returncode and f"port {shared.port}" in same_port.stderr
    assert "Traceback" not in same_data.stderr + same_port.stderr
