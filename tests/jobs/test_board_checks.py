"""The board check as a job."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest

from risctl import ConflictError, InputError, NotFoundError, ServiceError, build_oracle, check_board
from risctl.board_check.report import BoardReport
from risctl.patterns import to_bits
from tests.board_check.benches import SWEPT, config_with_places, flawed_bench, references
from tests.board_check.boards import PLACES
from tests.channels import quick_bench, slowed
from tests.running import RunningService, risctl

pytestmark = pytest.mark.slow

OPEN_ROOM = {"kind": "geometric", "rows": 8, "columns": 8, "snr_db": 30, "seed": 1, **PLACES}
MINE = "1100" * 32


@pytest.fixture
def flawed(tmp_path):
    with flawed_bench() as bench, RunningService(tmp_path, config_with_places(bench)) as service:
        service.bench = bench
        service.client.set_pattern("bench", MINE)
        yield service
    assert "Traceback" not in service.log.read_text()


def faults(result):
    return result.dead_elements, result.inverted_elements, result.stuck_together


def test_the_result_is_the_librarys_report_with_its_fields_at_the_top(shared):
    room = OPEN_ROOM | {"dead_elements": [3, 40], "snr_db": None}
    job = shared.client.check_board(room, seed=1, label="new board", tags={"board": 2})
    assert (job.kind, job.tags, job.request.budget) == ("board_check", {"board": 2}, 384)
    assert (job.result.wiring, job.result.dead_elements) == ("right", [3, 40])
    assert (job.result.measurements, job.progress.fraction) == (job.measurements, 1)
    direct = check_board(build_oracle(room), seed=1)
    assert np.array_equal(job.readings().pattern, direct.patterns)
    assert BoardReport.model_validate(job.result).summary == direct.summary
    assert direct.summary in repr(job)


def test_a_pause_and_a_kill_lose_no_reading_and_the_pattern_found_comes_back(flawed):
    client, found = flawed.client, to_bits(flawed.bench.pattern)
    with slowed(flawed.bench, 0.02):
        job = flawed.reach(client.check_board("bench", seed=1, wait=False), 30)
        assert 0 < job.progress.fraction < 1 and job.progress.remaining_s > 0
        job = flawed.settle(client.pause(job), "paused")
        flawed.reach(client.resume(job), job.measurements + 30)
        flawed.kill()
    flawed.start()
    client = flawed.client
    before = flawed.settle(job, "interrupted").readings().s21
    sweeps = flawed.bench.sweeps
    job = client.wait(client.resume(job))
    assert np.array_equal(job.readings().s21[: len(before)], before)
    # Four more readings test whether the room has moved.
    assert flawed.bench.sweeps - sweeps == job.measurements - len(before) + 4
    assert job.result.config_lines == ["# in the ris table", 'wiring = "rows"']
    assert faults(job.result) == ([29], [40], [[70, 71]])
    assert (job.result.kept, to_bits(flawed.bench.pattern)) == ("found", found)


def test_a_cancelled_check_has_readings_and_no_report(flawed):
    found = to_bits(flawed.bench.pattern)
    with slowed(flawed.bench, 0.02):
        job = flawed.reach(flawed.client.check_board("bench", wait=False), 20)
        job = flawed.settle(flawed.client.cancel(job), "cancelled")
    assert (job.result, to_bits(flawed.bench.pattern)) == (None, found)
    assert job.plot().axes[0].get_xlabel() == "Reading"
    with pytest.raises(InputError, match="no board to draw"):
        job.plot(kind="board")


def test_a_check_that_leaves_its_record_fails_and_puts_back_the_pattern(flawed):
    found = to_bits(flawed.bench.pattern)
    with slowed(flawed.bench, 0.02):
        job = flawed.reach(flawed.client.check_board("bench", seed=1, wait=False), 20)
        flawed.settle(flawed.client.pause(job), "paused")
    flawed.stop()
    with closing(sqlite3.connect(flawed.data_dir / "risctl.sqlite")) as database, database:
        database.execute("UPDATE jobs SET document = json_set(document, '$.request.seed', 2)")
    flawed.start()
    with pytest.raises(ServiceError, match=r"left its record.*start a new check"):
        flawed.client.wait(flawed.client.resume(job))
    assert to_bits(flawed.bench.pattern) == found


def test_the_states_come_from_the_jobs_of_a_plate_and_of_the_empty_place(shared):
    states = shared.client.check_board(SWEPT, **references(shared.client)).result.states
    assert states.phase_deg == pytest.approx([270] * 9, abs=0.1)
    assert np.array(states.loss_db) == pytest.approx(np.tile([[0.92], [6.02]], 9), abs=0.01)


def test_a_request_that_cannot_work_is_refused_with_its_cause(shared):
    client = shared.client
    good = references(client)
    levels = SWEPT | {"magnitude_only": True}
    without_phase = [client.scan(levels, random=1).id for _ in range(2)]
    with client.record(SWEPT) as recording, pytest.raises(InputError, match="running; let it"):
        client.check_board(SWEPT, **good | {"plate": recording.job.id})
    for keys, cause in [
        ({"budget": 5}, "budget: a check of this board takes"),
        ({"empty": None}, "empty: is missing"),
        ({"empty": good["plate"]}, "empty: is the same job"),
        ({"plate": recording.job.id}, "plate: job .* has no readings"),
        ({"plate": without_phase[0]}, "plate: job .* does not fit, .* without phase"),
        ({"plate": client.scan(SWEPT | {"points": 5}, random=1).id}, "frequencies is 5, not 9"),
        ({"empty": client.scan(SWEPT, random=1, difference=True).id}, "empty: .* differences"),
    ]:
        with pytest.raises(InputError, match=cause):
            client.check_board(SWEPT, **good | keys)
    with pytest.raises(InputError, match="need a receiver that has a phase"):
        client.check_board(levels, plate=without_phase[0], empty=without_phase[1])
    with pytest.raises(NotFoundError, match="plate: "):
        client.check_board(SWEPT, **good | {"plate": "j0"})


def test_a_plate_from_before_a_gate_is_refused(tmp_path):
    room = SWEPT | {"start_hz": 5e9, "stop_hz": 6e9, "points": 101}
    with quick_bench(room) as bench, RunningService(tmp_path, bench.toml()) as service:
        plate, empty = (service.client.scan("bench", random=1).id for _ in range(2))
        service.config.write_text(bench.toml(gate={"start_ns": 11, "stop_ns": 19}))
        service.client.reload("bench")
        with pytest.raises(InputError, match="its gate differs; measure it again"):
            service.client.check_board("bench", plate=plate, empty=empty)


def test_the_plates_job_stays_while_a_check_needs_it(shared):
    client = shared.client
    ids = references(client)
    client.create_oracle("held", **SWEPT)
    with client.record("held"):
        job = client.check_board("held", wait=False, **ids)
        with pytest.raises(ConflictError, match=f"job {job.id} builds on"):
            client.delete(ids["plate"])
    client.wait(job)
    client.delete(ids["plate"])
    client.delete_oracle("held")
    assert client.job(job).result.states


@pytest.mark.parametrize("format", ["csv", "json", "npz", "mat", "nc"])
def test_a_check_can_be_exported(shared, tmp_path, format):
    job = shared.client.check_board(SWEPT, seed=1)
    assert shared.client.export(job, tmp_path / f"check.{format}").stat().st_size > job.measurements


def test_its_readings_feed_a_twin(shared):
    check = shared.client.check_board(OPEN_ROOM | {"dead_elements": [3]}, seed=1)
    printed = risctl("calibrate", "--job", check.id, "--name", "of-check", "--url", shared.url)
    assert printed.returncode == 0, printed.stderr
    report = next(shared.client.jobs(kind="calibration")).result.report
    shared.client.delete_oracle("of-check")
    assert (report.readings, report.element_map.dead) == (check.measurements, [3])
    assert report.error_db < -17 and "wiring wrong" not in printed.stderr


def test_a_twin_says_that_the_check_found_the_wiring_wrong(flawed):
    check = flawed.client.check_board("bench", seed=1)
    flawed.client.calibrate(name="twin", jobs=[check.id])
    assert f"Job {check.id} found the wiring wrong" in flawed.client.oracle("twin").warnings[0]
