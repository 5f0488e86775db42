import json

import numpy as np
import pytest

from risctl import Place, steer
from risctl.patterns import parse_pattern, to_bits
from tests.channels import quick_bench, quick_config
from tests.running import RunningService, risctl

HALL = {"kind": "geometric", "rows": 8, "columns": 8, "snr_db": 25, "rx": {"azimuth_deg": 20}}


def share_of_steered(room, pattern):
    (model,) = room.models
    both = (parse_pattern(each, 64) for each in (pattern, steer(room)))
    ours, steered = (abs(model.channel(each).item()) ** 2 for each in both)
    return ours / steered


@pytest.mark.slow
def test_a_track_on_a_bench_follows_a_move_through_faults_a_pause_and_a_kill(tmp_path):
    with (
        quick_bench(HALL, fault_rate=0.005, seed=1) as bench,
        RunningService(tmp_path, quick_config(bench)) as service,
    ):
        job = service.reach(service.client.track("bench", seed=1), 200)
        service.client.pause(job)
        service.reach(service.client.resume(service.settle(job, "paused")), 250)
        seen = list(service.client.measurements(job))
        service.kill()
        client, sweeps = service.start().client, bench.sweeps
        bench.channel.move_antennas(rx=Place(azimuth_deg=-15))
        stored = client.job(job)
        assert (stored.state, bench.sweeps) == ("interrupted", sweeps)
        service.reach(client.resume(job), stored.measurements + 400)
        job = client.wait(client.finish(job))
        assert list(client.measurements(job))[: len(seen)] == seen
        assert (job.state, job.result.stop_reason) == ("succeeded", "finished")
        assert job.result.pattern == to_bits(bench.pattern)
        assert share_of_steered(bench.channel, job.result.pattern) > 0.6


@pytest.mark.slow
def test_a_track_ends_with_its_budget_or_its_duration_and_can_start_warm(shared):
    client = shared.client
    first = client.track(HALL, budget=300, seed=1)
    gains = [item.gain for item in client.measurements(first)]
    assert (len(gains), first.result.stop_reason) == (300, "budget")
    assert first.result.findings.mean_gain_db == pytest.approx(10 * np.log10(np.mean(gains)))
    warm = client.track(HALL, budget=20, seed=2, warm_start=first.id)
    assert warm.result.findings.mean_gain_db > first.result.gain_db - 3
    timed = risctl("track", "sim", "--duration-s", 0.5, "--json", "--url", shared.url)
    assert json.loads(timed.stdout)["result"]["stop_reason"] == "duration"
