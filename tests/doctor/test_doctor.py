import json

import numpy as np
import pytest

from risctl import ChannelOracle, InstrumentError
from risctl.doctor import Diagnosis, examine
from risctl.doctor.advice import advise
from risctl.doctor.report import report
from tests.drivers.rigs import channel, patterns, rig


class Unplugged(ChannelOracle):
    """A channel that the surface has no part in."""

    elements = 16

    def __init__(self, **keys):
        self._channel = channel(**keys)

    def measure(self, pattern):
        return self._channel.measure(0 * pattern)


@pytest.fixture(autouse=True)
def short_rests(monkeypatch):
    monkeypatch.setattr("risctl.doctor.settling._REST_S", 0.01)


def says(diagnosis, words):
    return any(words in advice for advice in diagnosis.advice)


def on_bench(source, find_dead=False, **options):
    with rig(source, **options) as (_, bench, _):
        return examine(bench, find_dead)


def test_a_healthy_bench_gets_a_clean_bill_and_its_pattern_back():
    with rig(channel(snr_db=60), ris={"timeout_s": 5}, sweep_s=0.005) as (emulated, bench, causes):
        bench.apply(patterns(1)[0])
        found = examine(bench, find_dead=True)
        assert np.array_equal(emulated.pattern, patterns(1)[0])
        assert (bench.settle_s, bench.on_retry) == (0, causes.append)
    assert found.advice[0].startswith("No fault found")
    assert (found.ris_moves_s21, found.drifts, found.settled) == (True, False, True)
    assert found.dead_elements == []
    assert found.snr_db == pytest.approx(60, abs=4)
    assert list(found.stages_s) == ["set", "settle", "sweep", "fetch", "confirm"]
    assert found.reading_s >= found.stages_s["sweep"] >= 0.005
    assert Diagnosis(**json.loads(json.dumps(found.model_dump(), allow_nan=False))) == found
    assert "Keysight" in report(found)


def test_noise_that_hides_single_flips_is_reported():
    found = on_bench(channel(64, snr_db=15))
    assert found.snr_db == pytest.approx(15, abs=4)
    assert found.ris_moves_s21
    assert says(found, "too little for cd")


def test_drift_is_reported():
    found = on_bench(channel(snr_db=50, drift_deg=100))
    assert found.drift_deg > 2
    assert says(found, "The channel drifts")
    assert found.settled


@pytest.mark.parametrize("keys", [{}, {"snr_db": 30}, {"snr_db": 50, "drift_deg": 100}])
def test_a_ris_with_no_effect_is_reported(keys):
    found = on_bench(Unplugged(**keys), find_dead=True)
    assert (found.ris_moves_s21, found.settled, found.dead_elements) == (False, None, None)
    assert says(found, "no more than the noise")
    assert says(found, "really sweeps") == (not keys)


def test_a_short_settle_s_is_reported_with_one_that_is_enough(monkeypatch):
    monkeypatch.setattr("risctl.doctor.settling._REST_S", 0.05)
    found = on_bench(channel(snr_db=60), settle_s=0.04, keys={"settle_s": 0})
    assert found.settled is False
    assert 0.04 <= found.suggested_settle_s <= 0.1
    assert says(found, f"Set it to {found.suggested_settle_s:g}")


def test_dead_elements_are_found_on_request():
    found = on_bench(channel(snr_db=60, dead_elements=[3, 14], drift_deg=1), find_dead=True)
    assert found.dead_elements == [3, 14]
    assert says(found, "14 (row 4, column 2)")
    assert not says(found, "working ones")


def test_a_search_that_noise_limits_says_so():
    found = examine(channel(64, snr_db=10, dead_elements=[5]), find_dead=True)
    assert 5 in found.dead_elements
    assert says(found, "working ones may be among them")


def test_retries_are_reported_and_passed_on():
    with rig() as (emulated, bench, causes):
        emulated.inject("garbled_ack")
        found = examine(bench)
    assert found.retries == causes != []
    assert says(found, "The last cause")


def test_a_slow_bench_takes_few_readings(monkeypatch):
    monkeypatch.setattr("risctl.doctor.examination._SERIES_S", 0)
    assert on_bench(channel(snr_db=40)).readings <= 50


def test_a_bench_that_is_off_is_an_error():
    with rig(keys={"retries": 0}) as (emulated, bench, _):
        emulated.switch_off()
        with pytest.raises(InstrumentError, match="RIS on"):
            examine(bench)


@pytest.mark.parametrize("keys", [{}, {"magnitude_only": True}, {"snr_db": 40}])
def test_any_oracle_can_be_examined(keys):
    found = examine(channel(**keys), find_dead=True)
    assert (found.stages_s, found.settled, found.dead_elements) == ({}, None, [])
    assert (found.snr_db is None) == ("snr_db" not in keys)
    assert "No fault found" in report(found)


def test_noise_alone_seldom_raises_an_alarm():
    found = [examine(Unplugged(snr_db=20, seed=seed)) for seed in range(40)]
    assert sum(each.drifts + each.ris_moves_s21 for each in found) <= 1


@pytest.mark.parametrize(
    ("slow", "words"),
    [({}, None), ({"confirm": 0.016}, "latency timer"), ({"sweep": 0.2}, "signal to spare")],
)
def test_a_slow_stage_gets_its_own_advice(slow, words):
    found = examine(channel(snr_db=60))
    found.stages_s = {"set": 0.006, "sweep": 0.01, "confirm": 0.001} | slow
    found.reading_s = sum(found.stages_s.values())
    _, *tips = advise(found, columns=4, find_dead=False)
    assert [words in tip for tip in tips] == ([True] if slow else [])
