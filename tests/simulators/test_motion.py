import numpy as np
import pytest

from risctl import InputError, build_oracle
from risctl.oracle import mean_gain
from risctl.patterns import random_patterns
from risctl.physics.geometry import Place
from risctl.physics.model_oracle import ModelOracle
from risctl.physics.steering import steer
from tests.physics.test_steering import space

START = {"azimuth_deg": 0, "distance_m": 2}
WALK = {"waypoints": [{"reading": 10, "azimuth_deg": 40}, {"reading": 20, "distance_m": 4}]}
CHANGE = {"coherence_readings": 5, "jump_at": 3}
BAND = {"start_hz": 5.5e9, "stop_hz": 5.6e9, "points": 2}
MOVING = {
    "small hall": {"kind": "geometric", "rows": 3, "rx": [START, {}], "motion": WALK} | BAND,
    "large hall": {"kind": "geometric", "rows": 10, "rx": START, "motion": WALK},
    "mnt": {"kind": "mnt", "elements": 150, "transmitters": 2, "motion": CHANGE},
    "heidelberg": {"kind": "heidelberg", "elements": 8, "receivers": 2, "motion": CHANGE} | BAND,
}


def patterns(oracle, count):
    return random_patterns(np.random.default_rng(1), count, oracle.elements)


def place_after(oracle, readings):
    oracle.restart_noise(0, skip=readings)
    return oracle.geometry.rx.azimuth_deg, oracle.geometry.rx.distance_m


def correlation(first, second):
    return np.vdot(first, second).real / np.linalg.norm(first) / np.linalg.norm(second)


@pytest.mark.parametrize("name", MOVING)
def test_the_model_on_offer_is_the_one_behind_the_next_reading(name):
    oracle = build_oracle(MOVING[name] | {"dead_elements": [2], "direct_path_db": 3})
    (pattern,), readings = patterns(oracle, 1) | 1, []
    for _ in range(5):
        expected = ModelOracle(oracle.models).measure(pattern)
        readings.append(oracle.measure(pattern))
        np.testing.assert_allclose(readings[-1], expected, rtol=1e-8)
    assert len({reading[0] for reading in readings}) == 5


@pytest.mark.parametrize("name", ["small hall", "heidelberg"])
@pytest.mark.parametrize("clock", [0, 10**14])
def test_motion_and_noise_resume_at_any_reading_without_going_through_those_before(name, clock):
    oracle = build_oracle(MOVING[name] | {"snr_db": 10, "drift_deg": 100})
    oracle.restart_noise(7, skip=clock)
    whole = oracle.measure_many(patterns(oracle, 12))
    oracle.restart_noise(7, skip=clock + 8)
    assert np.array_equal([oracle.measure(each) for each in patterns(oracle, 12)[8:]], whole[8:])


def test_a_receiver_goes_evenly_from_waypoint_to_waypoint_and_then_stays_or_starts_again():
    once, again = space(rx=START, motion=WALK), space(rx=START, motion=WALK | {"repeat": True})
    assert [place_after(once, n) for n in (0, 5, 15, 25)] == [(0, 2), (20, 2), (40, 3), (40, 4)]
    assert place_after(again, 25) == (20, 2)


def test_on_its_way_a_receiver_has_the_channel_of_the_place_that_it_passes():
    (passing,) = space(rx=START, rician_db=3, motion=WALK).models_at(5)
    (standing,) = space(rx=START | {"azimuth_deg": 20}, rician_db=3).models
    np.testing.assert_allclose(passing.s_rs, standing.s_rs)


def test_a_blockage_weakens_the_beam_while_it_lasts():
    passing = [{"reading": 1, "blockage_db": 20}, {"reading": 2, "blockage_db": 0}]
    oracle = space(motion={"waypoints": passing})
    gains = abs(oracle.measure_many(np.tile(steer(oracle), (3, 1))).ravel()) ** 2
    assert gains / gains[0] == pytest.approx([1, 0.01, 1])


def test_moving_the_transmitter_leaves_the_walk_and_placing_the_receiver_ends_it():
    oracle = space(rx=START, motion=WALK)
    oracle.move_antennas(tx=Place())
    assert place_after(oracle, 5) == (20, 2)
    oracle.move_antennas(rx=Place(azimuth_deg=-7))
    assert place_after(oracle, 9) == (-7, None) and not oracle.describe()["simulator"]["motion"]


@pytest.mark.parametrize(
    ("motion", "times", "expected"),
    [
        ({"coherence_readings": 100}, (0, 50), 2**-0.25),
        ({"coherence_readings": 100}, (10**9, 10**9 + 100), 0.5),
        ({"coherence_readings": 100}, (0, 1000), 0),
        ({"jump_at": 10, "jump_correlation": 0.6}, (0, 9), 1),
        ({"jump_at": 10, "jump_correlation": 0.6}, (9, 10), 0.6),
        ({"jump_at": 10}, (9, 10), 0),
    ],
)
def test_a_chambers_readings_have_the_stated_correlation_and_keep_their_power(
    motion, times, expected
):
    antennas = {"receivers": 12, "transmitters": 12}  # so many links that chance averages out
    oracle = build_oracle({"kind": "mnt", "elements": 60, "motion": motion} | antennas)
    models = [oracle.models_at(time)[0] for time in times]
    before, after = (model.channels(patterns(oracle, 8)) for model in models)
    assert correlation(before, after) == pytest.approx(expected, abs=0.12)
    assert mean_gain(after) / mean_gain(before) == pytest.approx(1, abs=0.25)
    slopes = (model.s_rs[:, :, None] * model.s_st for model in models)
    assert correlation(*slopes) == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize(
    ("table", "complaint"),
    [
        ({"kind": "mnt", "motion": {}}, "motion.coherence_readings: nothing would change"),
        ({"kind": "mnt", "motion": {"jump_correlation": 0.5}}, "motion.jump_at: is needed"),
        ({"kind": "geometric", "rx": {}, "motion": WALK}, "rx: needs a distance_m"),
        (
            {"kind": "geometric", "motion": {"waypoints": WALK["waypoints"][::-1]}},
            "motion.waypoints: reading 10 follows 20",
        ),
    ],
)
def test_impossible_motion_is_refused_by_name(table, complaint):
    with pytest.raises(InputError, match=complaint):
        build_oracle(table)
