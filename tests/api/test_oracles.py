import pickle

import numpy as np
import pytest

from risctl import ConflictError, InputError, NotFoundError, limits
from risctl.patterns import to_bits
from tests.channels import ENDLESS, ROOM, stored_s21, true_s21

BITS = "10" * 12


def test_oracles_show_their_geometry_and_state(shared):
    oracles = {oracle.name: oracle for oracle in shared.client.oracles()}
    bench = oracles["bench"]
    assert (bench.kind, bench.state, bench.rows, bench.columns) == ("bench", "ready", 4, 6)
    assert (bench.frequencies_hz, bench.error, bench.has_model) == ([5.53e9], None, False)
    assert len(oracles["band"].frequencies_hz) == 5


@pytest.mark.parametrize("name", ["bench", "sim"])
def test_a_pattern_that_is_set_is_the_one_measured(shared, name):
    grid = np.tile([1, -1], (4, 3))
    assert shared.client.set_pattern(name, grid).pattern == BITS
    reading = shared.client.measure(name)
    assert reading.pattern == BITS and stored_s21([reading]) == pytest.approx(true_s21(BITS))
    shared.client.measure(name, "1" * 24)
    assert shared.client.oracle(name).pattern == "1" * 24


def test_the_bench_check_gives_advice_and_puts_the_pattern_back(shared):
    shared.client.set_pattern("bench", BITS)
    assert shared.client.doctor("bench").advice
    assert to_bits(shared.bench.pattern) == BITS


def test_every_optimizer_and_objective_publishes_its_parameters(shared):
    optimizers = {each["name"]: each for each in shared.http.get("/v1/optimizers").json()}
    assert optimizers.keys() >= {"cd", "ds", "ga", "rr-cd", "tabp", "tabu", "auto"}
    assert optimizers["ga"]["parameters"]["properties"]["mutation"]["default"] == 1e-4
    assert optimizers["tabu"]["needs_model"] and not optimizers["cd"]["needs_model"]
    assert "min_gain" in [each["name"] for each in shared.http.get("/v1/objectives").json()]


@pytest.mark.slow
def test_created_oracles_and_saved_patterns_survive_a_restart(lab, tmp_path):
    name = "<b>50% 'left'; ü?#"
    lab.client.create_oracle("room", **ROOM)
    lab.client.export_touchstone("room", tmp_path / "ROOM.S26P")
    lab.client.upload_touchstone("copy", tmp_path / "ROOM.S26P", loads=[[1, 0], [-1, 0]])
    lab.client.save_pattern("room", name, "0xAAAAAA")
    lab.kill()
    client = lab.start().client
    assert client.patterns("room") == {name: BITS} and client.patterns("copy") == {}
    readings = [client.measure("room", BITS), client.measure("copy", "01" * 12)]
    assert stored_s21(readings) == pytest.approx(true_s21([BITS, BITS]))
    client.delete_pattern("room", name)
    assert client.patterns("room") == {}
    client.delete_oracle("copy")
    assert not list((lab.data_dir / "oracles").iterdir())


def test_an_oracle_is_not_replaced_nor_deleted_from_under_a_job_or_the_config(shared):
    client = shared.client
    client.create_oracle("busy", elements=200)
    job = client.submit("busy", ENDLESS)
    for refused, words in [
        (lambda: client.create_oracle("busy"), "exists"),
        (lambda: client.delete_oracle("busy"), job.id),
        (lambda: client.delete_oracle("sim"), "config file"),
    ]:
        with pytest.raises(ConflictError, match=words):
            refused()
    client.wait(client.cancel(job))
    client.delete_oracle("busy")
    with pytest.raises(NotFoundError):
        client.oracle("busy")


def test_an_upload_is_never_unpickled_and_cannot_name_a_path(shared, tmp_path):
    class Marks:
        def __reduce__(self):
            return open, (str(tmp_path / "unpickled"), "w")

    (tmp_path / "room.s3p").write_bytes(pickle.dumps(Marks()))
    with pytest.raises(InputError):
        shared.client.upload_touchstone("pickle", tmp_path / "room.s3p")
    assert not (tmp_path / "unpickled").exists()
    assert not list((shared.data_dir / "scratch").iterdir())
    reply = shared.http.put("/v1/oracles/x/touchstone?path=room.s3p", content=b"")
    assert reply.json()["detail"].startswith("path: is not taken")


@pytest.mark.slow
def test_a_simulator_of_1024_elements_is_within_the_limits(shared):
    assert limits.BENCH_ELEMENTS >= 4096 and limits.READINGS >= 10**6
    job = shared.client.optimize({"kind": "mnt", "elements": 1024}, "cd", budget=30)
    assert len(job.result.pattern) == 1024
