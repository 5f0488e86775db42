"""What stays on the surface, whatever ends a job."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from risctl import build_oracle, optimize
from risctl.patterns import to_bits
from tests.channels import ENDLESS, ROOM, patient_config, quick_bench, quick_config, stuck
from tests.running import RunningService, until
from tests.search.test_plugin_optimizer import PLUGIN, install_plugin

MINE, OTHER, OFF = "110" * 8, "011" * 8, "0" * 24
REQUESTS = {
    "optimization": ("/v1/jobs", {"optimizer": ENDLESS}),
    "scan": ("/v1/scans", {"random": 20, "repeats": 10_000}),
    "recording": ("/v1/recordings", {}),
    "track": ("/v1/tracks", {}),
    "calibration": ("/v1/calibrations", {"name": "twin", "budget": 50_000}),
    "board check": ("/v1/board-checks", {"budget": 20_000}),
}


@pytest.fixture
def tuned(shared):
    shared.client.set_pattern("bench", MINE)
    return shared


@pytest.fixture
def mute(tmp_path):
    """A service whose board cannot report its pattern."""
    with (
        quick_bench(protocol="generic") as bench,
        RunningService(tmp_path, patient_config(bench, read_back=False)) as service,
    ):
        service.bench = bench
        yield service


def submit(service, kind, **keys):
    path, request = REQUESTS[kind]
    return service.http.post(path, json={"oracle": "bench", **request, **keys}).json()


def paused(service, kind, **keys):
    job = service.reach(submit(service, kind, **keys), 3)
    return service.settle(service.client.pause(job), "paused")


def cancelled(service, job):
    return service.settle(service.client.cancel(job), "cancelled")


def surface(service):
    return to_bits(service.bench.pattern)


@pytest.mark.parametrize(
    ("kind", "keep"),
    [("optimization", "found"), ("scan", "better"), ("track", "winner"), ("recording", None)],
)
def test_a_cancel_during_the_baseline_puts_back_the_pattern_found(tuned, kind, keep):
    with ThreadPoolExecutor() as threads, stuck(tuned.bench, after=3) as reached:
        job = submit(tuned, kind, baseline="random", keep=keep)
        assert reached.wait(60) and surface(tuned) != MINE
        threads.submit(tuned.client.cancel, job)
        until(lambda: tuned.client.job(job).stop_requested)
    assert (tuned.settle(job, "cancelled").measurements, surface(tuned)) == (0, MINE)


def test_a_recording_begins_from_the_pattern_found_and_not_from_its_baseline(tuned):
    with tuned.client.record("bench", baseline="off"):
        pass
    assert surface(tuned) == MINE
    with tuned.client.record("bench", baseline="off") as r:
        assert r.measure().pattern == MINE


def test_a_recording_that_verifies_its_best_pattern_ends_on_its_last(tuned):
    best = optimize(build_oracle(ROOM), "cd", seed=1).pattern
    with tuned.client.record("bench", verify=2) as r:
        r.measure_many([best, OTHER])
    result = r.job.result
    assert (result.pattern, result.verified) == (best, 2)
    assert (result.kept, surface(tuned)) == ("last", OTHER)


@pytest.mark.parametrize(
    "kind", ["scan", "calibration", pytest.param("board check", marks=pytest.mark.slow)]
)
def test_cancelling_a_paused_job_puts_back_the_pattern_found(tuned, kind):
    job = paused(tuned, kind)
    assert surface(tuned) != MINE
    assert (cancelled(tuned, job).measurements, surface(tuned)) == (job.measurements, MINE)


@pytest.mark.parametrize("oracle", ["bench", "sim"])
def test_cancelling_an_old_paused_job_leaves_a_later_winner_alone(shared, oracle):
    shared.client.set_pattern(oracle, MINE)
    old = paused(shared, "optimization", oracle=oracle)
    winner = shared.client.optimize(oracle, "cd", seed=1).result.pattern
    sweeps = shared.bench.sweeps
    old = cancelled(shared, old)
    assert (shared.client.oracle(oracle).pattern, shared.bench.sweeps) == (winner, sweeps)
    assert (old.result.kept, old.result.verified) == (None, 0)
    assert "left it alone" in old.warnings[-1]


def test_a_resumed_scan_puts_back_a_pattern_that_was_chosen_during_its_pause(tuned):
    job = paused(tuned, "scan")
    tuned.client.set_pattern("bench", OTHER)
    tuned.reach(tuned.client.resume(job), job.measurements + 1)
    assert (cancelled(tuned, job).result.kept, surface(tuned)) == ("found", OTHER)


@pytest.mark.slow
def test_a_resumed_scan_does_not_take_a_power_cut_for_a_choice(lab):
    lab.client.set_pattern("bench", MINE)
    job = lab.reach(submit(lab, "scan"), 3)
    lab.bench.switch_off()
    job = lab.settle(job, "interrupted")
    lab.bench.switch_on()
    until(lambda: lab.client.oracle("bench").state == "ready")
    assert lab.client.measure("bench").pattern == OFF
    lab.reach(lab.client.resume(job), job.measurements + 1)
    assert (cancelled(lab, job).result.kept, surface(lab)) == ("found", MINE)


@pytest.mark.slow
def test_a_job_that_fails_puts_back_the_pattern_found(tmp_path, monkeypatch):
    install_plugin(tmp_path, monkeypatch, PLUGIN.replace("return pattern", "return 1 / 0"))
    with quick_bench() as bench, RunningService(tmp_path, quick_config(bench)) as service:
        service.client.set_pattern("bench", MINE)
        job = service.settle(service.client.submit("bench", "all-on"), "failed")
        assert (job.measurements, to_bits(bench.pattern)) == (1, MINE)


@pytest.mark.slow
def test_the_service_remembers_the_pattern_of_a_board_that_cannot_report_it(mute):
    def restart():
        mute.kill()
        mute.start()

    def restart_while_the_receiver_is_off():
        config = mute.config.read_text()
        mute.config.write_text(config.replace("timeout_s = 30", 'timeout_s = 1\nparameter = "S43"'))
        restart()
        assert mute.client.oracle("bench").state == "offline"
        mute.config.write_text(config)
        restart()

    mute.client.set_pattern("bench", MINE)
    for forget in (lambda: mute.client.reload("bench"), restart, restart_while_the_receiver_is_off):
        forget()
        assert mute.client.oracle("bench").pattern == MINE
        job = mute.client.scan("bench", [MINE, OTHER])
        assert (job.result.kept, job.warnings, surface(mute)) == ("found", [], MINE)
    mute.client.reload("bench")
    mute.client.doctor("bench")
    assert surface(mute) == MINE
    winner = mute.client.optimize("bench", "ds", budget=5).result.pattern
    restart()
    assert mute.client.measure("bench").pattern == winner == surface(mute)


@pytest.mark.slow
def test_a_pattern_that_a_crash_left_unknown_is_not_passed_off_as_found(mute):
    mute.client.set_pattern("bench", MINE)
    first = mute.reach(submit(mute, "scan"), 3)
    mute.kill()
    client = mute.start().client
    assert client.oracle("bench").pattern is None
    second = client.scan("bench", random=3)
    assert (second.result.kept, surface(mute)) == ("off", OFF)
    assert "cannot report its pattern" in second.warnings[0]
    mute.reach(client.resume(first), client.job(first).measurements + 1)
    assert (cancelled(mute, first).result.kept, surface(mute)) == ("found", MINE)


@pytest.mark.slow
def test_a_recording_goes_on_from_its_pattern_after_a_crash(mute):
    job = submit(mute, "recording")
    mute.http.post(f"/v1/jobs/{job['id']}/measure", json={"pattern": MINE})
    mute.kill()
    mute.start().client.resume(job)
    assert mute.http.post(f"/v1/jobs/{job['id']}/measure").json()["pattern"] == MINE
