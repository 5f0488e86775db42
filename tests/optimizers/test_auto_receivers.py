"""`auto` behind receivers that round and scatter, and what it says of the gain that is left."""

import numpy as np
import pytest

import risctl
from tests.optimizers.benches import hall, share, simulator

ROOM = {"rows": 16, "columns": 16, "coupling": 0, "direct_path_db": 15, "rician_db": 20}
RECEIVERS = {
    "clean": {"snr_db": 30},
    "rssi": {"snr_db": 30, "magnitude_only": True, "scatter_db": 0.3, "step_db": 1},
    "outdoor": {"snr_db": 30, "magnitude_only": True, "scatter_db": 2.4, "direct_path_db": 10},
}


def room(receiver, seed=0):
    return hall(seed=seed, **ROOM | RECEIVERS[receiver])


@pytest.mark.parametrize(
    ("receiver", "budget", "least"), [("clean", 12, 0.8), ("rssi", 32, 0.8), ("outdoor", 128, 0.75)]
)
def test_beside_a_strong_direct_path_few_readings_give_most_of_the_gain(receiver, budget, least):
    shares = []
    for seed in range(3):
        result = risctl.optimize(room(receiver, seed), budget=budget, seed=seed)
        shares.append(share(room(receiver, seed), result))
        assert not result.warnings and not result.findings["outliers"]
    assert np.median(shares) > least


def test_equal_repeats_in_whole_decibels_are_not_taken_for_a_lack_of_noise():
    oracle = hall(**ROOM, snr_db=None, magnitude_only=True, step_db=1)
    result = risctl.optimize(oracle, budget=64, seed=1)
    assert np.ptp(abs(result.readings[:3])) == 0
    assert not result.warnings and share(oracle, result) > 0.85


def test_a_burst_is_still_found_behind_a_receiver_that_rounds():
    oracle, factors = room("rssi"), iter([1] * 40 + [10] + [1] * 100)
    measure = oracle.measure
    oracle.measure_many = lambda patterns: np.array([measure(p) * next(factors) for p in patterns])
    result = risctl.optimize(oracle, budget=64, seed=1)
    assert result.findings["outliers"] == 1 and share(oracle, result) > 0.85


@pytest.mark.parametrize("make", [lambda: room("clean"), lambda: simulator(40, snr_db=20)])
def test_the_headroom_bounds_the_shortfall_and_shrinks_with_it(make):
    results = [risctl.optimize(make(), budget=budget, seed=1) for budget in (24, 160)]
    headrooms = [result.findings["headroom_db"] for result in results]
    for result, headroom in zip(results, headrooms, strict=True):
        assert -10 * np.log10(share(make(), result)) < headroom
    assert headrooms[1] < min(headrooms[0], 0.8)


def test_within_db_ends_the_search_once_the_headroom_is_that_small():
    loose, tight = (
        risctl.optimize(room("clean"), {"name": "auto", "within_db": db}, seed=1) for db in (1, 0.2)
    )
    assert (loose.stop_reason, tight.stop_reason) == ("converged", "converged")
    assert loose.measurements < min(tight.measurements, 40)
    assert loose.findings["headroom_db"] <= 1 and tight.findings["headroom_db"] <= 0.2
    assert share(room("clean"), tight) > 10**-0.02


def test_a_budget_that_ends_short_of_within_db_earns_a_warning():
    result = risctl.optimize(simulator(snr_db=10), {"name": "auto", "within_db": 0.01}, budget=20)
    assert result.measurements == 20 and "within_db" in result.warnings[0]


def test_a_null_has_no_headroom_and_within_db_says_so():
    optimizer = {"name": "auto", "within_db": 1}
    result = risctl.optimize(simulator(), optimizer, objective="min_gain", budget=30, seed=1)
    assert result.findings["headroom_db"] is None and "within_db" in result.warnings[0]


@pytest.mark.parametrize("snr_db", [5, 25])
def test_the_snr_is_given_once_the_readings_pin_it_down(snr_db):
    result = risctl.optimize(simulator(snr_db=snr_db, direct_path_db=10), budget=200, seed=1)
    assert result.findings["snr_db"] == pytest.approx(snr_db, abs=3)
