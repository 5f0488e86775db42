import numpy as np
import pytest

from risctl import ChannelOracle, InputError, InstrumentError, build_oracle, optimize
from risctl.patterns import random_patterns
from risctl.physics.affine import RidgeRegression
from tests.networks import all_patterns, states


class Affine(ChannelOracle):
    """Has no model to offer, like a bench."""

    def __init__(self, elements, points=1, direct=3):
        rng = np.random.default_rng(0)
        self.elements, self.direct = elements, direct
        self.frequencies_hz = [1e9 * (point + 1) for point in range(points)]
        self.slopes = rng.standard_normal((elements, 2 * points)).view(complex)

    def measure(self, pattern):
        return self.direct + (2.0 * pattern - 1) @ self.slopes


def share_of_best(optimizer, **keys):
    gains = np.zeros(2)
    for seed in range(8):
        table = {"kind": "mnt", "elements": 36, "coupling": 0.1, "seed": seed}
        oracle = build_oracle(table | keys)
        for slot, method in enumerate((optimizer, {"name": "cd", "model": "mnt"})):
            winner = states(optimize(oracle, method, seed=1).pattern)
            gains[slot] += abs(oracle.models[0].channel(winner).item()) ** 2
    return gains[0] / gains[1]


@pytest.mark.parametrize("count", [6, 40])
def test_the_regression_equals_the_textbook_solution_however_it_is_fed(count):
    rng = np.random.default_rng(1)
    patterns, readings = random_patterns(rng, count, 10), rng.random((count, 4)).view(complex)
    regression = RidgeRegression(patterns[:2], readings[:2])
    regression.add(patterns[2:], readings[2:])
    x = np.c_[np.ones(count), 2.0 * patterns - 1]
    weights = np.linalg.solve(x.T @ x + np.diag([0] + [2.5] * 10), x.T @ readings)
    assert regression.fit(2.5).reading(patterns) == pytest.approx(x @ weights)


def test_an_affine_channel_is_recovered_beside_a_huge_direct_path():
    oracle, patterns = Affine(10, 3, direct=1e7), random_patterns(np.random.default_rng(1), 30, 10)
    model = RidgeRegression(patterns, oracle.measure_many(patterns)).fit()
    assert model.slopes == pytest.approx(2 * oracle.slopes, abs=1e-5)


def test_rr_cd_finds_the_optimum_of_a_band_from_readings_alone():
    oracle = Affine(8, points=3, direct=30)
    result = optimize(oracle, {"name": "rr-cd", "size": 300}, seed=1)
    gains = (abs(oracle.measure_many(all_patterns(8))) ** 2).mean(axis=1)
    assert (result.gain, result.measurements) == (pytest.approx(gains.max()), 300)


@pytest.mark.parametrize("budget", [1, 25, 60])
def test_a_small_budget_returns_the_regression_of_that_many_readings(budget):
    capped = optimize(Affine(20), {"name": "rr-cd", "size": 60}, seed=1, budget=budget)
    assert capped.pattern == optimize(Affine(20), {"name": "rr-cd", "size": budget}, seed=1).pattern
    assert (capped.measurements, capped.stop_reason) == (budget, "budget")


@pytest.mark.parametrize(
    ("keys", "share"),
    [({}, 0.97), ({"snr_db": 15}, 0.85), ({"magnitude_only": True, "direct_path_db": 3}, 0.95)],
)
def test_rr_cd_nears_the_best_gain_at_weak_coupling(keys, share):
    assert share_of_best({"name": "rr-cd", "size": 300}, **keys) > share


def test_the_chosen_penalty_beats_none_when_readings_are_few_and_noisy():
    few = {"name": "rr-cd", "size": 37}
    assert share_of_best(few, snr_db=15) > 1.3 * share_of_best(few | {"ridge": 0}, snr_db=15)


def test_a_surface_with_no_effect_is_no_error():
    oracle = Affine(6)
    oracle.slopes *= 0
    assert optimize(oracle, "rr-cd", seed=1).gain == pytest.approx(9)


def test_too_many_elements_are_refused_before_any_reading():
    with pytest.raises(InputError, match="up to 4096 elements; use `groups`"):
        optimize(Affine(4100), "rr-cd")


@pytest.mark.parametrize("optimizer", ["rr-cd", "cd"])
@pytest.mark.parametrize("objective", ["max_gain", "min_gain"])
@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_reading_that_is_not_finite_is_refused(optimizer, objective, value):
    with pytest.raises(InstrumentError, match="not a finite number"):
        optimize(Affine(6, direct=value), optimizer, objective=objective)


def test_the_descent_starts_from_init_which_a_small_budget_returns():
    oracle, first = build_oracle({"kind": "mnt", "elements": 16, "seed": 1}), "0110" * 4
    assert optimize(oracle, {"name": "rr-cd", "size": 0, "init": first}).pattern == first
    # One reading gives a flat fit, on which no flip helps.
    assert optimize(oracle, {"name": "rr-cd", "init": first}, budget=1).pattern == first
    dictionary = {"name": "ds", "size": 10}
    result = optimize(oracle, {"name": "rr-cd", "init": dictionary}, budget=60, seed=1)
    assert result.measurements == 60 and result.gain > abs(result.readings[:10]).max() ** 2
