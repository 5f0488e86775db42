"""The service's own housekeeping: idle processes, its log, and moving antennas."""

import multiprocessing

import pytest

from risctl import ConflictError
from risctl.config import parse_oracle
from risctl.jobs import inspector, log, oracle_queue, tasks
from risctl.jobs.oracles import Lab
from risctl.jobs.service import open_service
from risctl.patterns import parse_pattern, to_bits
from tests.channels import ROOM
from tests.running import until


def test_an_idle_simulator_gives_up_its_process_and_wakes_as_it_was(tmp_path, monkeypatch):
    for module in (oracle_queue, inspector):
        monkeypatch.setattr(module, "IDLE_S", 0.2)
    others, bits, taken = set(multiprocessing.active_children()), "110" * 8, []
    with open_service(Lab({}), tmp_path) as service:
        service.oracles.create("room", parse_oracle(ROOM | {"snr_db": 20}))
        for pattern in (parse_pattern(bits, 24), None, None):
            with service.oracles.queue("room").command() as worker:
                taken.append(worker.call(tasks.measure, pattern))
            until(lambda: set(multiprocessing.active_children()) <= others)
    assert {to_bits(each.patterns[0]) for each in taken} == {bits}
    assert len({each.values.item() for each in taken}) == 3


def test_the_log_file_is_bounded(tmp_path, monkeypatch):
    monkeypatch.setattr(log, "_FILE_BYTES", 1000)
    with log.logging_to(tmp_path / "risctl.log"):
        for number in range(1000):
            log._logger.info("line %d", number)
    assert sum(path.stat().st_size for path in tmp_path.iterdir()) <= 3000
    assert "line 999" in (tmp_path / "risctl.log").read_text()


def test_the_log_tells_of_jobs_and_instruments(shared):
    shared.bench.inject("nan")
    job = shared.client.optimize("bench", "ds", budget=3, progress=False)
    for text in (shared.log.read_text(), (shared.data_dir / "risctl.log").read_text()):
        assert "oracle bench: connected" in text
        for event in ("optimization queued on bench", "reading 1 is repeated", "succeeded after 3"):
            assert f"job {job.id}: {event}" in text


def test_antennas_move_during_a_job_which_stores_when(shared):
    client = shared.client
    client.create_oracle("moving", "geometric", rows=4, columns=4, rx={"azimuth_deg": 10})
    with client.record("moving") as r:
        before = r.measure("1" * 16)
        moved = client.move_antennas("moving", rx={"azimuth_deg": -40})
        until(lambda: r.job.changes)
        after = r.measure()
    assert moved.geometry.rx.azimuth_deg == -40 and after != pytest.approx(before)
    assert r.job.changes[0].index == 2
    assert client.measure("moving").gain == pytest.approx(after.gain)
    client.delete_oracle("moving")
    with pytest.raises(ConflictError, match="geometric"):
        client.move_antennas("sim", rx={})
