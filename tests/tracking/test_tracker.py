import itertools

import numpy as np
import pytest

from benchmarks.following import methods, scenes
from risctl import optimize
from risctl import track as run_track
from risctl.physics.model_oracle import ModelOracle
from risctl.tracking import tracker
from tests.tracking.rooms import best_gain, chamber, hall, watch


def course(track):
    return [state for state, _ in itertools.groupby(track.states)]


@pytest.fixture(scope="module")
def still():
    return watch(hall(), 260)


def test_a_still_link_is_acquired_and_then_probed_ever_more_gently(still):
    assert course(still) == ["acquiring", "following"] and still.states[60] == "following"
    assert still.gains[-80:].mean() > max(0.85 * best_gain(hall()), still.gains[50:100].mean())


@pytest.mark.parametrize("magnitude_only", [True, pytest.param(False, marks=pytest.mark.slow)])
def test_a_moving_beam_is_followed_and_its_direction_told(magnitude_only):
    oracle = hall((80, {}), (280, {"azimuth_deg": -40}), magnitude_only=magnitude_only)
    track = watch(oracle, 280)
    assert course(track) == ["acquiring", "following"]
    best = np.mean([best_gain(oracle, reading) for reading in (120, 180, 240)])
    assert track.gains[80:].mean() > 0.55 * best
    told = track.findings[-1]["direction"]
    assert told == pytest.approx({"azimuth_deg": -40, "elevation_deg": 0}, abs=5)
    held = ModelOracle(oracle.models_at(280)).measure(track.recommended[80])
    assert abs(held[0]) ** 2 < 0.2 * best


def test_after_a_jump_the_beam_is_searched_anew():
    oracle = hall((100, {}), (101, {"azimuth_deg": -25}))
    track = watch(oracle, 220)
    assert course(track) == ["acquiring", "following", "lost", "following"]
    assert track.states[108] == "lost" and "direction" not in track.findings[108]
    assert track.gains[180:].mean() > 0.6 * best_gain(oracle, 200)


def test_a_blockage_does_not_make_it_forget_the_beam():
    oracle = hall((100, {}), (104, {"blockage_db": 30}), (260, {}), (261, {"blockage_db": 0}))
    track = watch(oracle, 300)
    assert set(track.states[112:260]) == {"lost"} and track.states[-1] == "following"
    assert track.gains[275:].mean() > 0.6 * best_gain(oracle)


@pytest.mark.slow
@pytest.mark.parametrize("room", [hall, chamber])
def test_a_link_that_stays_lost_is_searched_for_again_and_warned_of(room, monkeypatch):
    oracle, turns, searches = room(), itertools.count(), []
    measure, find_beams = oracle.measure, tracker.find_beams
    oracle.measure = lambda pattern: measure(pattern) * (1 if next(turns) < 300 else 0.03)
    oracle.batch_size = 1
    monkeypatch.setattr(tracker, "find_beams", lambda *a: searches.append(1) or find_beams(*a))
    assert run_track(oracle, 1100, seed=0).warnings == [tracker.STILL_LOST]
    assert len(searches) >= 4


def test_a_few_wild_readings_neither_lose_the_link_nor_mislead_it():
    oracle, turns = hall(), itertools.count()
    measure, wild = oracle.measure, {90: 10, 110: 0, 111: 0, 130: 30}
    oracle.measure = lambda pattern: measure(pattern) * wild.get(next(turns), 1)
    track = watch(oracle, 190)
    assert course(track) == ["acquiring", "following"]
    assert track.gains[140:].mean() > 0.7 * best_gain(oracle)


@pytest.mark.parametrize("magnitude_only", [True, pytest.param(False, marks=pytest.mark.slow)])
def test_a_changing_chamber_is_followed_and_has_no_direction(magnitude_only):
    keys = {"motion": {"coherence_readings": 350}, "magnitude_only": magnitude_only}
    shares = []
    for seed in range(3):
        oracle = chamber(seed=seed, **keys)
        track = watch(oracle, 600)
        held = abs(ModelOracle(oracle.models_at(550)).measure(track.recommended[120])[0]) ** 2
        shares.append(np.array([track.gains[500:].mean(), held]) / best_gain(oracle, 550))
        assert "direction" not in track.findings[-1]
        assert track.states.count("following") > 400
    followed, held = np.mean(shares, axis=0)
    assert followed > max(0.45, 1.5 * held)


@pytest.mark.slow
def test_a_chamber_that_changes_at_once_is_learned_anew():
    oracle = chamber(motion={"jump_at": 200})
    track = watch(oracle, 450)
    assert "lost" in track.states[200:215]
    assert track.gains[400:].mean() > 0.7 * best_gain(oracle, 400)


@pytest.mark.slow
def test_a_beam_behind_a_strong_direct_path_is_found():
    oracle = hall(direct_path_db=15, snr_db=35)
    track = watch(oracle, 200)
    assert track.findings[-1]["direction"]["azimuth_deg"] == pytest.approx(10, abs=4)
    assert track.gains[150:].mean() > 0.85 * best_gain(oracle)


def mean_dip_db(**keys):
    """In six halls, over the first readings after the acquisition, when probes are widest."""
    dips_db = []
    for seed in range(6):
        track, exact = watch(hall(seed=seed), 100, **keys), ModelOracle(hall(seed=seed).models)
        early = slice(start := track.states.index("following"), start + 50)
        levels = abs(exact.measure_many(np.array(track.recommended[early]))[:, 0]) ** 2
        dips_db += list(10 * np.log10(levels / track.gains[early]))
    return np.mean(dips_db)


def test_max_dip_db_bounds_the_probes_and_the_link_is_still_tuned():
    assert mean_dip_db(max_dip_db=0.2) < 0.3 < 0.5 < mean_dip_db()
    assert watch(hall(), 260, max_dip_db=0.2).gains[-80:].mean() > 0.8 * best_gain(hall())


@pytest.mark.parametrize("room", [hall, chamber])
@pytest.mark.parametrize("given", [True, False], ids=["earlier result", "pattern in place"])
def test_a_tuned_link_is_taken_over_without_dropping_it(room, given):
    oracle = room()
    earlier = optimize(oracle, {"name": "cd", "model": "mnt"}, seed=1)
    track = watch(oracle, 80, warm_start=earlier if given else None)
    assert track.gains.mean() > 0.7 * earlier.gain and track.gains.min() > 0.2 * earlier.gain


def test_an_earlier_result_that_is_out_of_date_leads_to_a_search():
    earlier = optimize(hall(rx={"azimuth_deg": -35, "distance_m": 3}), "cd", seed=1)
    track = watch(hall(), 180, warm_start=earlier)
    assert track.gains[130:].mean() > 0.6 * best_gain(hall())


def test_max_dip_db_holds_for_a_cost_in_decibels():
    def cost(reading):
        return -20 * np.log10(abs(reading[0]) + 1e-30)

    assert mean_dip_db(max_dip_db=0.2, objective=cost) < 0.3


def test_a_track_that_finds_nothing_says_so_and_one_that_works_does_not():
    assert "hardly above" in run_track(hall(snr_db=-25, rows=4), 650, seed=1).warnings[0]
    assert not run_track(hall(), 150, seed=1).warnings


def test_a_random_phase_is_named_and_the_link_is_followed_by_magnitudes():
    oracle, rng = chamber(elements=16), np.random.default_rng(0)
    measure = oracle.measure
    oracle.measure = lambda pattern: measure(pattern) * np.exp(2j * np.pi * rng.random())
    result = run_track(oracle, 200, seed=1)
    assert "only magnitudes" in result.warnings[0]
    assert np.mean(abs(result.readings[-40:]) ** 2) > 0.7 * best_gain(chamber(elements=16))


@pytest.mark.slow
def test_a_walker_who_turns_back_beside_a_strong_direct_path_is_not_lost():
    for seed in (0, 9):
        scene = scenes.turning_back(seed)
        gains = methods.run("track", scene)[0]
        assert gains[450:].mean() > 0.6 * scene.best_gains([500, 600, 700]).mean()
