import numpy as np
import pytest

from risctl import ConflictError, InputError, build_oracle, optimize
from risctl.patterns import to_bits
from tests.channels import ROOM, stored_s21, true_s21

BITS = "110" * 8


def test_a_twin_of_the_bench_finds_a_pattern_that_the_bench_confirms(lab, tmp_path):
    lab.client.set_pattern("bench", BITS)
    body = {"oracle": "bench", "name": "twin", "budget": 1200, "seed": 1}
    job = lab.reach(lab.http.post("/v1/calibrations", json=body).json(), 10)
    with pytest.raises(ConflictError, match=f"job {job.id} is to create 'twin'"):
        lab.client.create_oracle("twin")
    lab.kill()
    lab.start()
    job = lab.client.wait(lab.client.resume(job))
    assert (job.measurements, job.result.twin, to_bits(lab.bench.pattern)) == (1200, "twin", BITS)
    lab.stop()
    client = lab.start().client

    tuned = client.optimize("bench", "tabu", twin="twin", seed=1)
    result = tuned.result
    assert tuned.measurements == 0 and to_bits(lab.bench.pattern) == result.pattern
    assert result.gain >= 0.98 * optimize(build_oracle(ROOM), "tabu", seed=1).gain
    assert result.predicted_gain_db == pytest.approx(result.gain_db, abs=0.2)

    path = client.export_touchstone("twin", tmp_path / "twin.s26p")
    exported = build_oracle({"kind": "touchstone", "path": path})
    pattern = np.array(list(BITS), np.uint8)
    assert exported.measure(pattern) == pytest.approx(stored_s21([client.measure("twin", BITS)]))


def test_earlier_jobs_and_their_exported_table_give_the_same_twin(shared, tmp_path):
    client = shared.client
    earlier = client.optimize("sim", "ds", budget=900, seed=1)
    client.calibrate(name="from-job", jobs=[earlier.id], seed=1)
    table = client.export(earlier, tmp_path / "readings.csv")
    assert client.calibrate(name="from-table", table=table, seed=1).measurements == 900
    from_job, from_table = stored_s21(client.measure(n, BITS) for n in ("from-job", "from-table"))
    assert from_job == pytest.approx(true_s21(BITS)[0], abs=0.003)
    assert from_table == pytest.approx(from_job, abs=0.001)


def test_too_few_readings_are_said_before_the_job_starts_and_a_cancel_makes_no_twin(shared):
    blocker = shared.client.submit("bench", {"name": "ds", "size": 10**6})
    body = {"oracle": "bench", "name": "thin", "budget": 100}
    job = shared.http.post("/v1/calibrations", json=body).json()
    assert job["state"] == "queued" and "coupling" in job["warnings"][0]
    assert shared.client.cancel(job).result is None
    shared.client.wait(shared.client.cancel(blocker))
    assert "thin" not in [oracle.name for oracle in shared.client.oracles()]


def test_a_twin_of_a_band_holds_the_frequency_asked_for(shared):
    client = shared.client
    with pytest.raises(InputError, match="frequency_hz: a twin holds one frequency"):
        client.calibrate("band", name="slice")
    client.calibrate("band", name="slice", budget=500, frequency_hz="5.52 GHz", seed=1)
    assert client.oracle("slice").frequencies_hz == [5.52e9]
    result = client.optimize("band", "tabu", twin="slice", seed=1).result
    assert result.predicted_gain_db == pytest.approx(result.objective_db, abs=0.3)


def test_a_bad_table_names_its_line_and_leaves_nothing_behind(shared):
    records = set(shared.data_dir.glob("jobs/*.sqlite"))
    table = b"pattern,re,im\n0x1,0.1,0.2\n0x2,0.1,oops\n"
    reply = shared.http.post("/v1/calibrations/table?name=bad", content=table)
    assert reply.status_code == 422 and "line 3" in reply.json()["detail"]
    assert set(shared.data_dir.glob("jobs/*.sqlite")) == records
