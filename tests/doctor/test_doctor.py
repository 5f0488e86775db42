import itertools
import json

import numpy as np
import pytest

from risctl import ChannelOracle, InstrumentError
from risctl.doctor import Diagnosis, examine
from risctl.doctor.advice import advise
from risctl.doctor.lag import Lag
from risctl.doctor.report import report
from risctl.oracle import WrappedOracle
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
    assert (found.verdict, found.phase_locked, found.outliers) == ("good", True, 0)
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
    assert found.undetermined_elements == []


def test_a_search_that_noise_limits_says_so():
    found = examine(channel(64, snr_db=10, dead_elements=[5]), find_dead=True)
    assert found.dead_elements == [] and 5 in found.undetermined_elements
    assert says(found, "too weak to tell")
    assert "too weak to tell" in report(found)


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


class Spoilt(WrappedOracle):
    """Passes each reading and its number through a function."""

    def __init__(self, spoil, source=None):
        super().__init__(source or channel(snr_db=40))
        self._spoil, self._count = spoil, itertools.count()

    def measure(self, pattern):
        return self._spoil(self.inner.measure(pattern), next(self._count))


@pytest.mark.parametrize(("factor", "at"), [(10, 50), (0.1, 50), (30, 20)])
def test_a_burst_is_named_and_kept_out_of_the_other_figures(factor, at):
    found = examine(Spoilt(lambda reading, number: reading * (factor if number == at else 1)))
    clean = examine(channel(snr_db=40))
    assert (found.outliers, found.verdict, found.drifts) == (1, "caution", False)
    assert found.outlier_db == pytest.approx(20 * np.log10(factor), abs=1)
    assert (found.snr_db, found.gain_db) == pytest.approx((clean.snr_db, clean.gain_db), abs=0.5)
    assert says(found, "Wi-Fi")
    assert "Outliers" in report(found)


def test_a_burst_is_not_taken_for_an_effect_of_the_ris():
    burst = Spoilt(lambda reading, number: reading * (1 + 9 * (number == 20)), Unplugged(snr_db=40))
    found = examine(burst)
    assert (found.outliers, found.ris_moves_s21, found.verdict) == (1, False, "bad")


RECEIVERS = {
    "clean": {"snr_db": 30},
    "noisy": {"snr_db": 20},
    "steady rssi": {"snr_db": 50, "magnitude_only": True, "step_db": 1},
    "rssi": {"magnitude_only": True, "scatter_db": 0.3, "step_db": 1},
    "outdoor": {"magnitude_only": True, "scatter_db": 2.4},
    "outdoor rssi": {"magnitude_only": True, "scatter_db": 2.4, "step_db": 1},
}


class Instant(WrappedOracle):
    """Settles at once, and offers what the settling test needs."""

    settle_s = 0.0

    def measure(self, pattern):
        return self.inner.measure(pattern)

    def stage_times_s(self):
        return {}


@pytest.mark.parametrize("receiver", RECEIVERS)
@pytest.mark.parametrize("runs", [5, pytest.param(100, marks=pytest.mark.slow)])
def test_a_sound_receiver_behind_a_direct_path_raises_no_alarm(receiver, runs, monkeypatch):
    monkeypatch.setattr("risctl.doctor.settling._REST_S", 0)
    alarms = 0
    for seed, direct_db in enumerate(np.linspace(10, 20, runs)):
        found = examine(
            Instant(channel(seed=seed, direct_path_db=direct_db, **RECEIVERS[receiver]))
        )
        assert found.snr_db is not None or not found.ris_moves_s21
        unsteady = found.outliers or found.drifts or found.phase_locked is False
        alarms += bool(unsteady or found.verdict == "bad")
    assert alarms <= 0.03 * runs


def test_equal_repeats_in_whole_decibels_have_the_noise_of_rounding():
    assert examine(channel(step_db=1)).snr_db == pytest.approx(29.6, abs=1.5)


@pytest.mark.parametrize(("change_db", "drifts"), [(1, False), (-1, False), (2, True)])
def test_one_rounding_step_is_no_drift_but_two_are(change_db, drifts):
    def changed(reading, number):
        return reading * 10 ** (change_db * (number > 80) / 20)

    found = examine(Spoilt(changed, channel(step_db=1)))
    assert (found.drifts, found.outliers) == (drifts, 0)


@pytest.mark.parametrize("receiver", ["rssi", "outdoor"])
def test_a_burst_shows_through_rounding_and_scatter(receiver):
    source = channel(direct_path_db=15, **RECEIVERS[receiver])
    assert examine(Spoilt(lambda reading, n: reading * (1 + 9 * (n == 70)), source)).outliers == 1


def test_a_flicker_of_one_step_is_no_effect_of_the_ris():
    flicker = Spoilt(lambda reading, n: reading * 10 ** ((n == 20) / 20), Unplugged(step_db=1))
    found = examine(flicker)
    assert (found.ris_moves_s21, found.outliers) == (False, 0)


def test_levels_that_barely_differ_are_not_taken_for_rounded_ones():
    for seed in range(5):
        assert examine(Unplugged(snr_db=60, seed=seed)).snr_db > 40


def test_noise_that_may_hide_a_sound_ris_is_a_caution_but_no_signal_at_all_is_bad():
    hidden = examine(channel(direct_path_db=25, **RECEIVERS["outdoor"]))
    assert (hidden.ris_moves_s21, hidden.verdict) == (False, "caution")
    assert says(hidden, "strong direct path")
    assert examine(channel(snr_db=-30, magnitude_only=True)).verdict == "bad"


def test_a_phase_that_is_not_locked_is_named_and_the_magnitudes_are_examined():
    turns = np.exp(2j * np.pi * np.random.default_rng(1).random(10_000))
    source = channel(snr_db=70, dead_elements=[3])
    found = examine(Spoilt(lambda reading, number: reading * turns[number], source), True)
    assert (found.phase_locked, found.ris_moves_s21, found.outliers) == (False, True, 0)
    assert found.snr_db > 45
    assert 3 in found.dead_elements
    assert says(found, "magnitude_only = true")
    assert "the phase is not locked" in found.summary


@pytest.mark.parametrize("keys", [{"snr_db": 0}, {"snr_db": 20, "magnitude_only": True}])
def test_noise_alone_is_seldom_called_a_burst_or_an_unlocked_phase(keys):
    found = [examine(channel(seed=seed, **keys)) for seed in range(20)]
    assert sum(each.outliers + (each.phase_locked is False) for each in found) <= 1


def test_an_oracle_that_returns_decibels_is_bad():
    found = examine(Spoilt(lambda reading, _: 20 * np.log10(abs(reading))))
    assert found.verdict == "bad"
    assert says(found, "10 ** (level / 20)")


def test_each_link_is_examined_and_one_that_the_ris_does_not_reach_is_named():
    source, noise = channel(receivers=2, snr_db=60), channel(snr_db=60)

    def second_unplugged(reading, _):
        return np.array([reading[0], noise.measure(np.zeros(16, np.uint8))[0]])

    found = on_bench(Spoilt(second_unplugged, source))
    assert {name: link.responds for name, link in found.links.items()} == {
        "S21": True,
        "S31": False,
    }
    assert found.summary == "The bench can be used, with care: the RIS has no effect on S31."
    assert "S31: " in report(found)


def test_an_s11_bench_is_labelled_s11():
    text = report(on_bench(channel(), vna={"parameter": "S11"}))
    assert "moves S11" in text
    assert "S21" not in text


@pytest.fixture
def short_listening(monkeypatch):
    monkeypatch.setattr("risctl.doctor.lag._LONGEST_LAG_S", 0.2)
    monkeypatch.setattr("risctl.doctor.examination._SERIES_S", 0)
    monkeypatch.setattr("risctl.doctor.examination._FEWEST", 8)


@pytest.mark.usefixtures("short_listening")
def test_the_lag_of_a_stream_is_measured_and_a_latency_that_covers_it_advised():
    emulation = {"receiver": "zmq", "lag_s": 0.03, "receiving": {"latency_s": 0.001}}
    with rig(channel(snr_db=60), **emulation) as (_, bench, _):
        found = examine(bench)
        assert bench.receiver.latency_s == 0.001
    assert found.lag_s == pytest.approx(0.03, rel=0.5)
    assert found.suggested_latency_s == pytest.approx(2 * found.lag_s, rel=0.1)
    assert (found.verdict, found.settled) == ("bad", True)
    assert says(found, f"Set it to {found.suggested_latency_s:g}")


@pytest.mark.slow
@pytest.mark.usefixtures("short_listening")
def test_a_wrong_sample_rate_is_named():
    found = on_bench(channel(), receiver="zmq", receiving={"sample_rate_hz": 250e3})
    assert says(found, "samples a second, not 250000")


def test_a_needlessly_long_latency_gets_a_shorter_one():
    assert [Lag(0.0123, None).suggestion(each) for each in (0.01, 0.02, 0.5)] == [
        0.025,
        None,
        0.025,
    ]
    found = examine(channel())
    found.latency_s, found.lag_s, found.suggested_latency_s = 0.5, 0.0123, 0.025
    assert "0.025 is enough, and faster" in advise(found, 4, False)[-1]
