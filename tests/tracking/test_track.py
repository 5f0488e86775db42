"""`risctl.track`, with every kind of objective and oracle."""

import gc
import tomllib
import tracemalloc

import numpy as np
import pytest

from risctl import ChannelOracle, InputError, InstrumentError, build_oracle, optimize, track
from risctl.patterns import random_patterns, to_bits
from risctl.physics.model_oracle import ModelOracle
from risctl.search.objectives import parse_objective
from risctl.search.run import open_search
from risctl.search.search import Stop
from risctl.tracking.plan import TrackPlan
from risctl.tracking.tracker import follow
from tests.channels import quick_bench, quick_config
from tests.networks import LINK_OBJECTIVES, states
from tests.tracking.rooms import HALL, best_gain, chamber, hall


class Fixed(ChannelOracle):
    def __init__(self, elements, value):
        self.elements, self._value = elements, value

    def measure(self, pattern):
        return self._value


def test_a_seed_repeats_a_track_whose_result_holds_every_reading():
    oracle = hall()
    first, again = track(oracle, budget=70, seed=3), track(hall(), budget=70, seed=3)
    assert np.array_equal(first.readings, again.readings) and first.patterns.shape == (70, 80)
    assert first.gain == pytest.approx(np.mean(abs(first.readings) ** 2))
    assert (first.stop_reason, first.findings["state"]) == ("budget", "following")
    assert to_bits(oracle.pattern) == first.pattern


def test_a_track_goes_on_from_another_without_a_new_search():
    earlier = track(hall(), 150, seed=1)
    assert track(hall(), 60, seed=2, warm_start=earlier).gain > 0.7 * best_gain(hall())


@pytest.mark.parametrize(
    ("objective", "keys"),
    [
        ({"name": "min_gain"}, {"magnitude_only": True}),
        ({"name": "max_gain", "aggregate": "worst"}, {"receivers": 2, "magnitude_only": True}),
        (LINK_OBJECTIVES["one against another"], {"receivers": 2, "transmitters": 2}),
        pytest.param(
            LINK_OBJECTIVES["capacity"], {"receivers": 2, "transmitters": 2}, marks=pytest.mark.slow
        ),
    ],
    ids=["null", "worst", "contrast", "capacity"],
)
def test_any_objective_is_kept_better_than_most_random_patterns(objective, keys):
    oracle = chamber(elements=24, **keys)
    costs = parse_objective(objective).bind((), oracle.links).costs
    random = costs(oracle.measure_many(random_patterns(np.random.default_rng(0), 300, 24)))
    result = track(oracle, 200, objective=objective, seed=1)
    assert np.median(costs(result.readings[-50:])) < np.quantile(random, 0.1)


@pytest.mark.parametrize(
    "objective", ["max_gain", pytest.param(lambda s21: -abs(s21).min(), marks=pytest.mark.slow)]
)
def test_a_band_is_followed_by_a_few_of_its_frequencies(objective):
    oracle = hall(start_hz=5.5e9, stop_hz=5.56e9, points=13, rows=5, columns=8)
    result = track(oracle, 110, objective=objective, seed=1)
    assert np.mean(abs(result.readings[-30:]) ** 2) > 0.6 * best_gain(oracle)


def test_columns_follow_a_receiver_and_frozen_elements_stay():
    oracle = hall((60, {}), (260, {"azimuth_deg": -10}), columns=16, tx={"azimuth_deg": -30})
    grouped = {"groups": "columns", "frozen": {"1": 1}}
    result = track(oracle, 260, seed=1, **grouped)
    grids = result.patterns.reshape(-1, 8, 16)
    assert (grids[:, 0, 0] == 1).all() and (grids[:, 1:] == grids[:, 1:2]).all()
    best = np.mean([best_gain(oracle, reading, **grouped) for reading in (180, 210, 240)])
    assert np.mean(abs(result.readings[160:]) ** 2) > 0.55 * best


@pytest.mark.slow
def test_a_large_surface_shares_its_residuals():
    oracle = hall(rows=21, columns=20, coupling=0, tx={"azimuth_deg": -30, "distance_m": 3})
    result = track(oracle, 110, seed=1)
    ideal = (2 / np.pi * abs(oracle.models[0].s_rs * oracle.models[0].s_st.T).sum()) ** 2
    assert abs(ModelOracle(oracle.models).measure(states(result.pattern))[0]) ** 2 > 0.6 * ideal


@pytest.mark.parametrize(("elements", "value"), [(1, 0.5), (16, 0), (40, 1e-9j)])
def test_a_surface_with_no_effect_is_tracked_without_failing(elements, value):
    result = track(Fixed(elements, value), 150, seed=1)
    assert result.gain == pytest.approx(abs(value) ** 2) and len(result.pattern) == elements


@pytest.mark.parametrize("budget", [1, 9])
def test_a_small_budget_is_kept(budget):
    assert track(hall(), budget).measurements == budget


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"budget": None}, "budget: the result holds every reading"),
        ({"budget": 0}, "budget: should be greater"),
        ({"budget": 9, "max_dip_db": -3}, "max_dip_db: should be greater than 0"),
        ({"budget": 9, "objective": {"name": "max_gain", "link": "S31"}}, "no link 'S31'"),
    ],
)
def test_bad_arguments_are_refused_with_their_cause(arguments, complaint):
    with pytest.raises(InputError, match=complaint):
        track(hall(), **arguments)


def test_a_result_of_another_surface_is_refused():
    with pytest.raises(InputError, match="warm_start: use a result with the same elements"):
        track(hall(), 9, warm_start=optimize(chamber(), "ds", budget=2))


def test_a_reading_that_is_no_number_ends_the_track():
    with pytest.raises(InstrumentError, match="not a finite number"):
        track(Fixed(8, np.nan), 20)


@pytest.mark.slow
def test_memory_stays_flat():
    oracle, sizes = chamber(elements=16, motion={"coherence_readings": 300}), []
    search = open_search(TrackPlan(budget=1501, seed=1), oracle, np.zeros(16, np.uint8))
    measure = search.measure

    def weighed(pattern):
        if search.spent in (600, 1500):
            gc.collect()
            sizes.append(tracemalloc.get_traced_memory()[0])
        return measure(pattern)

    search.measure = weighed
    tracemalloc.start()
    try:
        with pytest.raises(Stop):
            follow(search)
    finally:
        tracemalloc.stop()
    assert sizes[1] - sizes[0] < 100_000  # keeping every reading would take three times that


@pytest.mark.slow
def test_it_tracks_through_the_real_drivers_on_a_bench_with_faults():
    way = [{"reading": 70}, {"reading": 250, "azimuth_deg": -15}]
    room = HALL | {"rows": 16, "columns": 16, "coupling": 0, "motion": {"waypoints": way}}
    room |= {"magnitude_only": False, "tx": {"azimuth_deg": -30, "distance_m": 1.5}}
    retries = []
    with quick_bench(room, sweep_s=0, fault_rate=0.015, seed=1) as emulated:
        table = tomllib.loads(quick_config(emulated))["oracles"]["bench"]
        with build_oracle(table) as bench:
            bench.on_retry = retries.append
            result = track(bench, 270, seed=1)
        assert to_bits(emulated.pattern) == result.pattern
    assert retries and result.measurements == 270
    assert result.findings["direction"]["azimuth_deg"] == pytest.approx(-15, abs=4)
    best = np.mean([best_gain(build_oracle(room), reading) for reading in (120, 220)])
    assert np.mean(abs(result.readings[70:]) ** 2) > 0.55 * best


@pytest.mark.slow
def test_a_track_that_settles_on_a_side_lobe_searches_again():
    way = {"waypoints": [{"reading": 800, "azimuth_deg": 20}]}
    rx = {"azimuth_deg": -20, "distance_m": 3}
    oracle = build_oracle({"kind": "geometric", "snr_db": 20, "rx": rx, "motion": way})
    oracle.restart_noise(433808264, skip=1)  # with this noise, the first search goes wrong
    oracle.restart_noise = lambda seed: None
    gains = abs(track(oracle, 320, seed=433808264).readings[:, 0]) ** 2
    assert gains[260:].mean() > 0.55 * best_gain(oracle, 290)
