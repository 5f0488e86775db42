from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from risctl import InputError, build_oracle
from risctl.oracle import mean_gain
from risctl.patterns import random_patterns
from risctl.physics.geometry import LIGHT_M_PER_S, Place
from risctl.physics.steering import steer
from tests.channels import quick_bench
from tests.physics.test_steering import space

PATTERNS = random_patterns(np.random.default_rng(5), 400, 24)
HERE, THERE = Place(azimuth_deg=25, distance_m=2), Place(azimuth_deg=-50, elevation_deg=15)
BAND = {"start_hz": 5.50e9, "stop_hz": 5.52e9, "points": 3}


def room(**keys):
    return build_oracle({"kind": "geometric", "rows": 4, "columns": 6, "seed": 2} | keys)


def same(first, second):
    return np.allclose(first, second, rtol=1e-8, atol=0)


def test_the_default_room_is_passive_and_a_steered_beam_stands_far_above_random_patterns():
    oracle = build_oracle({"kind": "geometric"})
    assert (oracle.shape, oracle.frequencies_hz, oracle.links) == ((16, 16), (5.53e9,), ("S21",))
    (model,) = oracle.models
    whole = np.block([[model.s_ss, model.s_st], [model.s_rs, model.s_rt]])
    assert np.linalg.norm(whole, 2) < 1 and np.allclose(model.s_ss, model.s_ss.T)
    random = oracle.measure_many(random_patterns(np.random.default_rng(0), 50, 256))
    assert mean_gain(oracle.measure(steer(oracle))) > 20 * mean_gain(random)


def test_a_uniform_surface_reflects_as_the_radar_equation_says_of_a_metal_plate():
    oracle = space(pitch_m=0.02, tx={"distance_m": 100}, rx={"distance_m": 200})
    wavelength = LIGHT_M_PER_S / 5.53e9
    cross_section = 4 * np.pi * (96 * 0.02**2 / wavelength) ** 2
    expected = wavelength**2 * cross_section / ((4 * np.pi) ** 3 * 100**2 * 200**2)
    assert mean_gain(oracle.measure(np.ones(96, np.uint8))) / expected == pytest.approx(1, abs=0.01)


def test_an_antenna_at_the_upper_right_is_nearest_to_the_end_of_the_first_row():
    (model,) = space(tx={"azimuth_deg": 45, "elevation_deg": 25, "distance_m": 0.4}).models
    assert abs(model.s_st).argmax() == 11


@pytest.mark.parametrize("rician_db", [0, 10])
def test_the_line_of_sight_is_stronger_than_all_other_paths_by_the_rician_factor(rician_db):
    (sight,) = space().models
    rooms = (space(rician_db=rician_db, seed=seed).models[0] for seed in range(10))
    others = np.mean([mean_gain(model.s_rs - sight.s_rs) for model in rooms])
    assert 10 * np.log10(mean_gain(sight.s_rs) / others) == pytest.approx(rician_db, abs=0.7)


def test_coupling_is_strongest_between_neighbours_and_can_be_switched_off():
    s_ss = abs(room().models[0].s_ss)
    assert s_ss[0, 1] > 2 * s_ss[0, 3] > 0 and not room(coupling=0).models[0].s_ss.any()


def test_a_common_reflection_adds_to_both_states():
    uniform = np.repeat([[0], [1]], 96, axis=1)
    off, on = space(common_reflection=[0.3, 0.4]).measure_many(uniform).ravel()
    assert (on + off) / (on - off) == pytest.approx(0.3 + 0.4j)


def test_over_a_band_each_path_has_the_delay_of_its_length():
    places = {
        "tx": {"azimuth_deg": -30, "distance_m": 2},
        "rx": {"azimuth_deg": 30, "distance_m": 2},
    }
    for direct_path_db, metres in ((None, 4), (60, 2)):
        oracle = space(**BAND, **places, direct_path_db=direct_path_db)
        reading = oracle.measure(np.zeros(96, np.uint8))
        turn = -np.angle(reading[1] / reading[0])
        assert turn * LIGHT_M_PER_S / (2 * np.pi * 10e6) == pytest.approx(metres, abs=0.05)


def test_swapping_the_antennas_changes_no_reading():
    there, back = room(tx=HERE, rx=THERE), room(tx=THERE, rx=HERE)
    assert same(there.measure_many(PATTERNS[:5]), back.measure_many(PATTERNS[:5]))


def test_each_of_several_receivers_reads_what_it_would_read_alone():
    keys = BAND | {"direct_path_db": None, "dead_elements": [3]}
    both = room(rx=[HERE, THERE], **keys)
    alone = [room(rx=place, **keys).measure(PATTERNS[0]) for place in (HERE, THERE)]
    assert both.links == ("S21", "S31") and both.geometry.rx == HERE
    assert same(both.measure(PATTERNS[0]), np.concatenate(alone))


def test_moved_antennas_read_as_if_the_room_had_been_built_so():
    oracle = room(rx=[THERE, THERE], direct_path_db=None, dead_elements=[3], **BAND)
    oracle.measure(PATTERNS[0])
    oracle.move_antennas(rx=HERE)
    oracle.move_antennas(tx=THERE)
    rebuilt = build_oracle(oracle.describe()["simulator"])
    assert (oracle.geometry.tx, oracle.geometry.rx) == (THERE, HERE)
    assert oracle.geometry == rebuilt.geometry and oracle.links == ("S21", "S31")
    assert same(oracle.measure(PATTERNS[0]), rebuilt.measure(PATTERNS[0]))
    assert same(oracle.models[1].s_rs, rebuilt.models[1].s_rs)


def test_the_noise_stays_as_it_was_when_a_receiver_walks_away():
    oracle, noise = room(snr_db=10), []
    for distance_m in (3, 300):
        oracle.move_antennas(rx=Place(distance_m=distance_m))
        noise.append(oracle.measure_many(PATTERNS) - oracle.models[0].channels(PATTERNS)[:, 0])
    assert mean_gain(noise[1]) / mean_gain(noise[0]) == pytest.approx(1, abs=0.2)
    assert mean_gain(room().measure_many(PATTERNS)) / mean_gain(noise[0]) == pytest.approx(
        10, rel=0.2
    )


def test_a_reading_taken_during_a_move_belongs_to_one_place_or_the_other():
    oracle, truths = room(**BAND), []
    for place in (HERE, THERE):
        oracle.move_antennas(rx=place)
        truths.append(oracle.measure(PATTERNS[0]))
    with ThreadPoolExecutor(1) as other:
        moves = other.map(lambda place: oracle.move_antennas(rx=place), [HERE, THERE] * 100)
        readings = [oracle.measure(PATTERNS[0]) for _ in range(300)]
        list(moves)
    assert all(any(same(reading, truth) for truth in truths) for reading in readings)


def test_the_real_drivers_see_a_move_of_the_room_behind_the_emulators():
    table = {"kind": "geometric", "rows": 4, "columns": 6}
    with quick_bench(table) as emulated, build_oracle(emulated.table) as bench:
        before = bench.measure(PATTERNS[0])
        emulated.channel.move_antennas(rx=THERE)
        after = bench.measure(PATTERNS[0])
        assert same(after, emulated.channel.measure(PATTERNS[0])) and not same(after, before)


@pytest.mark.parametrize("place", [{"azimuth_deg": 90}, {"distance_m": 1e-6}, {"distance_m": 1e6}])
def test_extreme_places_give_finite_readings(place):
    assert np.isfinite(room(rows=3, columns=3, rx=place).measure(PATTERNS[0, :9])).all()


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"frequency_hz": 5.53}, "did you mean GHz"),
        ({"pitch_m": [20, 13]}, "pitch_m: .* in metres"),
        ({"rows": 64, "columns": 64}, "columns: 64 × 64 is more than"),
        ({"rows": 32, "columns": 32, **BAND, "points": 101}, "points: at most 30"),
        ({"pitch_m": "20 mm"}, "pitch_m: give metres"),
        ({"rx": []}, "rx: there are 0 places"),
        ({"rx": [{}, {"azimuth": 3}]}, r"^rx\.1\.azimuth: unknown key .*azimuth_deg"),
        ({"tx": {"distance_m": 0}}, "tx.distance_m"),
    ],
)
def test_impossible_keys_are_refused_by_name(keys, complaint):
    with pytest.raises(InputError, match=complaint):
        room(**keys)
