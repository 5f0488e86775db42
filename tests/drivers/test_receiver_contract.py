"""What a bench does with every receiver. `pytest --bench CONFIG` runs the first on that bench."""

import json
import time
from pathlib import Path

import numpy as np
import pytest

from risctl import InstrumentError, build_oracle, optimize
from risctl.config import load_config
from risctl.doctor import examine
from risctl.doctor.report import report
from risctl.oracle import decibels, mean_gain
from risctl.simulators.emulators.bench import EmulatedBench
from risctl.simulators.emulators.receivers import RECEIVER_FAULTS
from risctl.simulators.emulators.receivers.spectrum_families import SPECTRUM_DIALECTS
from tests.drivers.rigs import channel, patterns, rig, table_of
from tests.running import RunningService

FIRST, SECOND, THIRD = patterns(3)
RECEIVERS = {
    "vna": {"receiver": "vna"},
    "zmq": {"receiver": "zmq"},
    "python": {"receiver": "python"},
    **{name: {"receiver": "spectrum-analyzer", "dialect": name} for name in SPECTRUM_DIALECTS},
}
RECEIVERS["rigol"]["transport"] = "vxi11"  # its raw socket earns a warning
UNITS = {"vna": "dB", "zmq": "dBFS"}
# A stream outlasts these by itself: it skips a backlog, and ZMQ reconnects.
NO_RETRY = {("zmq", "late_reply"), ("zmq", "dropped_socket"), ("zmq", "stall")}

each_receiver = pytest.mark.parametrize("name", RECEIVERS)


@pytest.fixture(autouse=True)
def short_waits(monkeypatch):
    monkeypatch.setattr("risctl.drivers.receivers.spectrum_sweeps._RETUNING_S", 0)
    monkeypatch.setattr(SPECTRUM_DIALECTS["rigol"], "overhead_s", 0)
    monkeypatch.setattr("risctl.doctor.settling._REST_S", 0.01)
    monkeypatch.setattr("risctl.doctor.lag._LONGEST_LAG_S", 0.1)
    monkeypatch.setattr("risctl.doctor.examination._SERIES_S", 0)


def assert_right(emulated, bench, pattern):
    reading = bench.measure(pattern)
    assert (reading.dtype, reading.shape) == (complex, (1,))
    np.testing.assert_allclose(abs(reading), abs(emulated.channel.measure(pattern)), 1e-5)


def test_your_own_receiver_gives_levels_and_keeps_its_description(request):
    if not (config := request.config.getoption("--bench")):
        pytest.skip("needs --bench CONFIG")
    settings = next(table for table in load_config(Path(config)).values() if table.hardware)
    with settings.build() as bench:
        described = bench.describe()
        for pattern in patterns(5, bench.elements):
            assert len(bench.measure(pattern)) % len(bench.links) == 0
        bench.close()
        assert np.isfinite(bench.measure(pattern)).all()
        assert bench.describe() == described


@each_receiver
def test_a_reading_is_the_level_under_its_own_pattern_in_the_stated_unit(name):
    with rig(**RECEIVERS[name]) as (emulated, bench, _):
        for pattern in [*patterns(10), FIRST, FIRST]:
            assert_right(emulated, bench, pattern)
        assert bench.unit == UNITS.get(name, "dBm")
        assert bench.links == (("S21",) if name == "vna" else ("power",))
        assert (bench.magnitude_only, bench.frequencies_hz) == (name != "vna", (5.53e9,))


@each_receiver
def test_a_pause_leaves_no_old_reading_behind(name):
    with rig(**RECEIVERS[name]) as (emulated, bench, _):
        bench.measure(FIRST)
        time.sleep(0.1)
        assert_right(emulated, bench, SECOND)


@each_receiver
@pytest.mark.parametrize(("settling_s", "waited_s"), [(30, 0), (0.03, 0.03)])
def test_a_reading_is_right_only_after_the_wait_for_settling(name, settling_s, waited_s):
    emulation = RECEIVERS[name] | {"settle_s": settling_s, "keys": {"settle_s": waited_s}}
    with rig(**emulation) as (emulated, bench, _):
        ratio = abs(bench.measure(FIRST) / emulated.channel.measure(FIRST))
    assert np.allclose(ratio, 1, 1e-5) == (waited_s >= settling_s)


@pytest.mark.parametrize(
    ("name", "fault"),
    [
        (name, fault)
        for name, emulation in RECEIVERS.items()
        for fault in (*RECEIVER_FAULTS[emulation["receiver"]], "reboot")
    ],
)
def test_each_fault_costs_a_retry_and_no_wrong_reading(name, fault):
    short = {"ris": {"timeout_s": 0.1}, "receiving": {"timeout_s": 0.15}}
    with rig(**RECEIVERS[name], **short) as (emulated, bench, causes):
        assert_right(emulated, bench, FIRST)
        described = bench.describe()
        emulated.inject(fault)
        assert_right(emulated, bench, SECOND)
        assert emulated.injected == {fault: 1}
        assert causes or (name, fault) in NO_RETRY
        assert_right(emulated, bench, THIRD)
        assert bench.describe() == described == json.loads(json.dumps(described))


@pytest.mark.parametrize("value", [np.nan, np.inf, 9.91e37, 9.91e37**0.5, 1e200j])
def test_the_bench_checks_the_reading_of_a_receiver_that_does_not(value):
    with rig() as (emulated, bench, causes):
        fetch, spoilt = bench.receiver.fetch, [np.array([value], complex)]
        bench.receiver.fetch = lambda: spoilt.pop() if spoilt else fetch()
        assert_right(emulated, bench, FIRST)
        assert "instead of a measurement" in causes[0]


@each_receiver
def test_a_receiver_that_is_off_is_named_and_works_again_when_switched_on(name):
    with rig(**RECEIVERS[name], receiving={"timeout_s": 0.3}) as (emulated, bench, _):
        bench.close()
        impatient = build_oracle(table_of(emulated, receiver={"timeout_s": 0.05}, retries=1))
        emulated.receiver.close()
        with pytest.raises(InstrumentError, match=r"(VNA|analyzer|stream) at|read_power.*2 times"):
            impatient.measure(FIRST)
        impatient.close()
        emulated.switch_off()
        emulated.switch_on()
        assert_right(emulated, bench, FIRST)


@each_receiver
def test_building_a_bench_touches_no_instrument(name):
    with EmulatedBench(channel(), **RECEIVERS[name]) as emulated:
        table = emulated.table
    bench = build_oracle(table)
    assert set(bench.describe()) == {"ris", "settle_s", "vna" if name == "vna" else "receiver"}
    bench.close()


@each_receiver
def test_a_search_finds_the_winner_that_it_finds_on_the_simulator(name):
    search = {"optimizer": "ds", "budget": 12, "seed": 1, "verify": 1}
    with rig(**RECEIVERS[name]) as (_, bench, _):
        found = optimize(bench, **search)
    expected = optimize(channel(), **search)
    assert (found.pattern, found.gain) == (expected.pattern, pytest.approx(expected.gain, 1e-4))


@each_receiver
def test_the_doctor_finds_a_healthy_bench_healthy(name):
    # On a busy machine the emulated stream lags by more than its config allows for.
    receiving = {"latency_s": 0.04} if name == "zmq" else {}
    with rig(channel(snr_db=60), receiving=receiving, **RECEIVERS[name]) as (emulated, bench, _):
        found = examine(bench)
        level_db = decibels(mean_gain(emulated.channel.measure_many(patterns(200))))
    assert (found.verdict, found.ris_moves_s21, found.settled) == ("good", True, True), found
    assert found.gain_db == pytest.approx(level_db, abs=3)
    assert f"{found.gain_db:.1f} {bench.unit} " in report(found)
    assert ("S21" in report(found)) == (name == "vna")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["keysight", "zmq", "python"])
def test_every_kind_of_job_runs_on_it_and_a_reload_takes_new_settings(name, tmp_path):
    with (
        EmulatedBench(channel(), **RECEIVERS[name]) as emulated,
        RunningService(tmp_path, emulated.toml()) as service,
    ):
        client, quiet = service.client, {"progress": False}
        emulated.inject("nan")
        tuned = client.optimize("bench", budget=40, **quiet)
        true_db = decibels(mean_gain(emulated.channel.measure(emulated.pattern)))
        assert tuned.result.gain_db == pytest.approx(true_db, abs=1e-3)
        jobs = [
            client.scan("bench", random=5, **quiet),
            client.track("bench", budget=30, **quiet),
            client.calibrate("bench", name="twin", budget=60, **quiet),
        ]
        assert [job.state for job in jobs] == ["succeeded"] * 3
        with client.record("bench") as recording:
            expected = abs(emulated.channel.measure(FIRST))
            np.testing.assert_allclose(recording.measure(FIRST), expected, 1e-5)
        service.config.write_text(emulated.toml(receiver={"frequency_hz": 5.531e9}))
        reloaded = client.reload("bench")
        assert (reloaded.unit, reloaded.frequencies_hz) == (UNITS.get(name, "dBm"), [5.531e9])
