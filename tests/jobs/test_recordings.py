import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import risctl
from risctl import ConflictError, InputError
from risctl.patterns import to_bits
from tests.channels import ROOM, stored_s21, true_s21

ON, OFF = "1" * 24, "0" * 24


def recording(service, **request):
    return service.http.post("/v1/recordings", json={"oracle": "bench", **request}).json()["id"]


def measure(service, id, key="", **body):
    return service.http.post(f"/v1/jobs/{id}/measure", json=body, headers={"Idempotency-Key": key})


def test_a_script_holds_the_bench_and_every_reading_is_stored_with_its_tags(shared):
    client = shared.client
    with client.record("bench", tags={"day": 1}) as r:
        reading = r.measure(ON, angle_deg=30, side="=left")
        assert reading == pytest.approx(true_s21(ON)) and type(2 * reading) is np.ndarray
        assert (reading.index, reading["tags"]) == (1, {"angle_deg": 30, "side": "=left"})
        assert r.measure(angle_deg=np.int64(40)).pattern == ON
        assert r.measure_many([OFF] * 40, angle_deg=50).shape == (40, 1)
        assert r.job.measurements == 42
        with pytest.raises(ConflictError, match=r.id):
            client.set_pattern("bench", ON)
        with pytest.raises(InputError, match=r"tags\.angle_deg"):
            r.measure(ON, angle_deg=[1])
    assert (r.job.state, r.job.tags, to_bits(shared.bench.pattern)) == (
        "succeeded",
        {"day": 1},
        OFF,
    )
    curve = shared.http.get(f"/v1/jobs/{r.id}/by-tag?tag=angle_deg").json()
    assert (curve["values"], curve["count"]) == ([30, 40, 50], [1, 1, 40])


def test_an_optimizer_of_the_library_runs_on_a_recording(shared):
    with shared.client.record("bench") as r:
        result = risctl.optimize(r, "ga", budget=100, seed=1)
    expected = risctl.optimize(risctl.build_oracle(ROOM), "ga", budget=100, seed=1)
    assert result.pattern == expected.pattern == to_bits(shared.bench.pattern)
    assert stored_s21(shared.client.measurements(r.id))[:100] == pytest.approx(
        result.readings[:, 0]
    )


@pytest.mark.slow
def test_a_retried_request_never_measures_twice(lab):
    id = recording(lab)
    first = measure(lab, id, "a", pattern=ON).json()
    with ThreadPoolExecutor() as threads:
        batches = list(threads.map(lambda _: measure(lab, id, "b", patterns=[OFF, ON]), range(3)))
    assert [[item["index"] for item in each.json()["items"]] for each in batches] == [[2, 3]] * 3
    assert measure(lab, id, "a", pattern=OFF).status_code == 409
    lab.kill()
    lab.start()
    assert measure(lab, id, "a", pattern=ON).json() == first
    assert "interrupted" in measure(lab, id, "c", pattern=ON).json()["detail"]
    lab.client.resume(id)
    assert measure(lab, id, "a", pattern=ON).json() == first
    assert measure(lab, id, "c", pattern=ON).json()["index"] == lab.bench.sweeps == 4


def test_a_pause_in_the_middle_of_a_batch_holds_the_script_and_costs_no_reading(shared):
    client, patterns = shared.client, [f"{n:024b}" for n in range(400)]
    with client.record("bench") as r, ThreadPoolExecutor() as threads:
        readings = threads.submit(r.measure_many, patterns)
        client.pause(shared.reach(r.id, 1))
        shared.settle(r.id, "paused")
        assert not readings.done()
        client.resume(r.id)
        assert readings.result()[:, 0] == pytest.approx(true_s21(patterns))
    assert [item.pattern for item in client.measurements(r.id)] == patterns


def test_a_script_that_dies_keeps_its_data_and_holds_the_queue(shared):
    client = shared.client
    client.set_pattern("bench", OFF)
    id = recording(shared, timeout_s=1, keep="found")
    queued = client.submit("bench", "ds", budget=3, keep="found")
    measure(shared, id, pattern=ON)
    assert "no request came for 1 s" in shared.settle(id, "interrupted").error
    assert client.job(queued).waiting_for == id and client.measure("bench").pattern == ON
    client.finish(id)
    job = shared.settle(id, "succeeded")
    assert (job.measurements, job.result.pattern, job.result.kept) == (1, ON, "found")
    assert client.wait(queued).state == "succeeded" and to_bits(shared.bench.pattern) == OFF


def test_a_script_that_is_alive_may_take_its_time(shared):
    with shared.client.record("sim", timeout_s=1.5) as r:
        time.sleep(2)
        assert r.measure(ON).index == 1


@pytest.mark.parametrize(
    ("error", "state"), [(OSError, "cancelled"), (KeyboardInterrupt, "paused")]
)
def test_an_error_in_the_script_ends_the_recording_and_keeps_its_data(shared, error, state):
    with pytest.raises(error), shared.client.record("sim") as r:  # noqa: PT012
        r.measure(ON)
        raise error
    assert shared.settle(r.id, state).measurements == 1
    shared.client.cancel(r.id)


def test_other_kinds_of_job_take_no_patterns_and_no_finish(shared):
    job = shared.client.optimize("sim", "ds", budget=3)
    assert "is no recording" in measure(shared, job.id, pattern=ON).json()["detail"]
    with pytest.raises(ConflictError, match="no recording or track"):
        shared.client.finish(job)
