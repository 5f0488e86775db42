"""`auto` on a surface with a line of sight."""

import json

import numpy as np
import pytest

import risctl
from risctl.optimizers.surrogate import learner
from risctl.oracle import power
from risctl.patterns import parse_pattern, random_patterns
from risctl.places import Geometry
from risctl.waves.wave import Wave
from tests.optimizers.benches import Bench, gain, hall, share

RECEIVER = pytest.approx({"azimuth_deg": 25, "elevation_deg": 10}, abs=3)
BAND = {"start_hz": 5.45e9, "stop_hz": 5.6e9, "points": 5}


@pytest.fixture(scope="module")
def tuned():
    return risctl.optimize(hall(), budget=40, seed=1)


def test_far_fewer_readings_than_elements_give_most_of_the_gain_and_the_direction(tuned):
    others = (risctl.optimize(hall(), budget=40, seed=seed) for seed in (0, 2))
    assert np.mean([share(hall(), result) for result in (tuned, *others)]) > 0.8
    assert tuned.findings["direction"] == RECEIVER
    assert tuned.findings.keys() == {"snr_db", "headroom_db", "waves", "outliers", "direction"}
    assert json.loads(json.dumps(tuned.findings)) == tuned.findings and not tuned.warnings


def test_the_same_readings_give_the_same_run_with_waves(tuned):
    assert np.array_equal(risctl.optimize(hall(), budget=40, seed=1).patterns, tuned.patterns)


@pytest.mark.parametrize("keys", [BAND, {"magnitude_only": True}, BAND | {"magnitude_only": True}])
def test_bands_and_magnitudes_show_the_wave_too(keys):
    oracle = hall(**keys)
    result = risctl.optimize(oracle, budget=56, seed=1)
    assert share(oracle, result) > 0.65
    assert result.findings["direction"] == RECEIVER
    assert ("other_directions" in result.findings) == oracle.magnitude_only


@pytest.mark.parametrize(
    "keys", [{"groups": {"rows": 2, "columns": 1}}, {"frozen": list(range(1, 100, 4))}]
)
def test_waves_are_found_through_groups_and_frozen_elements(keys):
    oracle = hall()
    results = [risctl.optimize(oracle, budget=32, seed=seed, **keys) for seed in range(3)]
    assert [result.findings["direction"] for result in results] == [RECEIVER] * 3
    assert np.mean([share(oracle, result, **keys) for result in results]) > 0.75


def test_columns_that_switch_as_one_give_the_azimuth_at_the_specular_elevation():
    oracle = hall(rows=6, columns=16, rx={"azimuth_deg": 25})
    found = risctl.optimize(oracle, budget=24, groups="columns", seed=1).findings["direction"]
    assert found == {"azimuth_deg": pytest.approx(25, abs=3), "elevation_deg": 0}


def test_two_links_each_get_a_beam():
    oracle = hall(rx=[{"azimuth_deg": 25}, {"azimuth_deg": -40, "elevation_deg": 20}])
    objective = {"name": "max_gain", "links": ["S21", "S31"], "aggregate": "worst"}
    found, best = (
        parse_pattern(risctl.optimize(oracle, name, objective=objective, **keys).pattern, 100)
        for name, keys in (("auto", {"budget": 48, "seed": 1}), ("tabu", {"seed": 0}))
    )
    weakest = [power(oracle.models[0].channel(pattern)).min() for pattern in (found, best)]
    assert weakest[0] > 0.65 * weakest[1]


def test_a_contrast_builds_a_beam_and_does_not_chase_a_null_below_the_noise():
    oracle = hall(rx=[{"azimuth_deg": 25}, {"azimuth_deg": -40}])
    bands = {"pass_band": {"link": "S21"}, "stop_band": {"link": "S31"}}
    result = risctl.optimize(oracle, objective={"name": "max_contrast", **bands}, budget=80, seed=1)
    found = power(oracle.models[0].channel(parse_pattern(result.pattern, 100))).ravel()
    random = oracle.measure_many(random_patterns(np.random.default_rng(0), 64, 100))
    wanted, unwanted = found / power(random).mean(axis=0)
    assert wanted > 4 and unwanted < 0.05


def test_a_null_comes_near_the_noise():
    oracle = hall()
    result = risctl.optimize(oracle, objective="min_gain", budget=48, seed=1)
    assert result.findings["waves"]
    assert gain(oracle, result) < 0.03 * power(result.readings[:24]).mean()


def test_coupling_is_learned_so_it_beats_the_exact_slopes_without_coupling():
    oracle = hall(coupling=1, rician_db=30)
    (model,) = oracle.models
    slopes = model.s_rs[0] * model.s_st[:, 0]
    uncoupled = (np.outer(np.exp(2j * np.pi * np.arange(64) / 64), slopes).real > 0).astype("u1")
    found = gain(oracle, risctl.optimize(oracle, budget=56, seed=1))
    assert found > 1.1 * power(model.channels(uncoupled)).max()


def test_waves_outlast_the_readings_that_showed_them(monkeypatch):
    monkeypatch.setattr(learner, "WINDOW", 48)
    oracle = hall()
    result = risctl.optimize(oracle, budget=90, seed=1)
    assert share(oracle, result) > 0.85
    assert result.findings["direction"] == RECEIVER


def test_a_warm_start_follows_a_receiver_that_has_moved(tuned):
    oracle = hall(rx={"azimuth_deg": -5, "distance_m": 2})
    result = risctl.optimize(oracle, budget=40, seed=2, warm_start=tuned)
    assert share(oracle, tuned) < 0.3 < 0.75 < share(oracle, result)
    assert result.findings["direction"]["azimuth_deg"] == pytest.approx(-5, abs=3)


@pytest.mark.parametrize("pitch_m", [None, (0.025, 0.025)])
def test_a_direction_needs_the_pitch_and_says_if_the_transmitter_was_assumed(pitch_m):
    slopes = Wave(np.pi / 2, 0).field((8, 8))
    bench = Bench(64, lambda states: states @ slopes)
    bench.frequencies_hz = (6e9,)  # half a wavelength, so the tilt is π sin 30°
    bench.geometry = pitch_m and Geometry(pitch_m=pitch_m)
    direction = {"azimuth_deg": pytest.approx(30, abs=0.2), "elevation_deg": pytest.approx(0)}
    known = {"direction": direction, "assumes_normal_incidence": True} if pitch_m else {}
    findings = risctl.optimize(bench, budget=24, seed=1).findings
    assert findings.pop("headroom_db") < 0.5
    assert findings == {"snr_db": None, "waves": 1, "outliers": 0} | known
