import json

import numpy as np
import pytest

from risctl import ConflictError, InputError, build_oracle, optimize
from risctl.patterns import random_patterns, to_bits
from tests.channels import ROOM, stored_s21, true_s21

BITS = "110" * 8


@pytest.mark.slow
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


@pytest.mark.slow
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
    with pytest.raises(InputError, match="frequency_hz: the oracle measures no frequency there"):
        client.calibrate("band", name="slice", frequency_hz="6 GHz")
    client.calibrate("band", name="slice", budget=500, frequency_hz="5.52 GHz", seed=1)
    assert client.oracle("slice").frequencies_hz == [5.52e9]
    result = client.optimize("band", "tabu", twin="slice", seed=1).result
    assert result.predicted_gain_db == pytest.approx(result.objective_db, abs=0.3)


@pytest.mark.slow
def test_a_twin_holds_a_whole_band_or_some_of_its_points(shared):
    client = shared.client
    whole = client.calibrate("band", name="whole", budget=300, seed=1)
    assert client.oracle("whole").frequencies_hz == client.oracle("band").frequencies_hz
    result = client.optimize("band", "tabu", twin="whole", seed=1).result
    assert result.predicted_gain_db == pytest.approx(result.gain_db, abs=0.3)
    client.calibrate(name="ends", jobs=[whole.id], start_hz="5.51 GHz", points=2)
    assert client.oracle("ends").frequencies_hz == [5.51e9, 5.54e9]


def test_a_twin_holds_the_links_asked_for_though_they_form_no_matrix(shared):
    client, links = shared.client, ["S42", "S31", "S32"]
    client.create_oracle("mimo", **ROOM | {"elements": 12, "receivers": 2, "transmitters": 2})
    scan = client.scan("mimo", random=300, seed=1)
    client.calibrate(name="three", jobs=[scan.id], links=links, seed=1)
    twin, true = (client.measure(name, BITS[:12]).links for name in ("three", "mimo"))
    assert list(twin) == links
    assert stored_s21(twin.values()) == pytest.approx(stored_s21(map(true.get, links)), rel=0.01)
    objective = {"name": "max_gain", "link": "S31"}
    found, best = (
        client.optimize("mimo", "tabu", objective=objective, seed=1, **keys).result.pattern
        for keys in ({"twin": "three"}, {})
    )
    assert found == best
    with pytest.raises(InputError, match="links: the oracle has no link 'S21'"):
        client.calibrate("mimo", name="none", links=["S21"])


def test_a_labs_table_of_powers_with_pattern_ids_gives_a_twin_that_reports_powers(shared, tmp_path):
    client, room = shared.client, ROOM | {"elements": 12, "coupling": 0.2}
    bits = [to_bits(row) for row in random_patterns(np.random.default_rng(0), 300, 12)]
    dbm = 20 * np.log10(np.abs(true_s21(bits, room)))
    table, listing = tmp_path / "scan.csv", tmp_path / "patterns.json"
    table.write_text("".join(f"{i % 7};{i + 1};{level:.3f};\n" for i, level in enumerate(dbm)))
    listing.write_text(json.dumps([{"id": i + 1, "pattern": row} for i, row in enumerate(bits)]))
    columns = "height_cm,pattern_id,power_dbm"
    job = client.calibrate(name="powers", table=table, patterns=listing, columns=columns, seed=1)

    assert job.measurement_tags == {"height_cm": "number"}
    assert any("power_dbm" in line or "dBm" in line for line in job.result.report["columns"])
    assert any("magnitudes only" in warning for warning in job.warnings)
    twin, reading = client.oracle("powers"), client.measure("powers", bits[0])
    assert (twin.magnitude_only, twin.unit, twin.links) == (True, "dBm", ["power"])
    assert reading.s21_im == [0] and reading.gain_db == pytest.approx(dbm[0], abs=0.2)

    client.create_oracle("in-db", **room)
    other = client.scan("in-db", random=10)
    with pytest.raises(InputError, match=f"job {other.id} is in dB, not dBm"):
        client.calibrate(name="mixed", jobs=[job.id, other.id])


def test_a_bad_table_names_its_line_and_leaves_nothing_behind(shared):
    records = set(shared.data_dir.glob("jobs/*.sqlite"))
    table = b"pattern,re,im\n0x1,0.1,0.2\n0x2,0.1,oops\n"
    reply = shared.http.post("/v1/calibrations/table?name=bad", content=table)
    assert reply.status_code == 422 and "line 3" in reply.json()["detail"]
    assert set(shared.data_dir.glob("jobs/*.sqlite")) == records
