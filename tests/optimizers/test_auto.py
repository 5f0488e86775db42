import itertools

import numpy as np
import pytest

import risctl
from risctl.optimizers.auto import Auto
from risctl.optimizers.surrogate import learner
from risctl.oracle import power
from risctl.search.groups import make_grouping
from risctl.search.objectives import MaxGain, parse_objective
from risctl.search.run import run_search
from risctl.search.search import Search, Stop
from risctl.waves.wave import Wave
from tests.optimizers.benches import Bench, paths, share, simulator


def every_state(elements):
    return np.array(list(itertools.product([-1.0, 1.0], repeat=elements)))


@pytest.mark.parametrize("keys", [{}, {"magnitude_only": True}, {"drift_deg": 1000, "drift_db": 2}])
def test_under_noise_it_nears_the_best_gain_where_cd_does_not(keys):
    benches = [simulator(40, snr_db=14, seed=seed, **keys) for seed in range(3)]
    auto, cd = (
        np.mean([share(o, risctl.optimize(o, name, budget=200, seed=1)) for o in benches])
        for name in ("auto", "cd")
    )
    assert auto > 0.85
    assert auto > cd + 0.15


@pytest.mark.parametrize("elements", [2, 16])
def test_without_noise_it_finds_the_optimum_and_stops_early(elements):
    oracle = simulator(elements, coupling=None)
    result = risctl.optimize(oracle, budget=5000, seed=1)
    assert share(oracle, result) == pytest.approx(1)
    assert (result.stop_reason, result.measurements < 300) == ("converged", True)


@pytest.mark.parametrize("magnitude_only", [False, True])
@pytest.mark.parametrize("elements", [1, 3, 5])
def test_without_noise_it_stops_once_it_has_read_every_pattern(elements, magnitude_only):
    oracle = simulator(elements, coupling=None, magnitude_only=magnitude_only)
    result = risctl.optimize(oracle, seed=1)
    assert len(np.unique(result.patterns, axis=0)) == result.measurements - 1 == 2**elements
    assert result.gain == pytest.approx(power(result.readings).max())
    assert result.findings["snr_db"] is None


def test_with_noise_it_reads_few_patterns_more_than_once():
    assert risctl.optimize(simulator(3, coupling=None, snr_db=0), seed=1).measurements > 12


@pytest.mark.parametrize("snr_db", [5, 25])
def test_in_a_chamber_it_finds_no_wave_no_outlier_and_no_wrong_snr(snr_db):
    result = risctl.optimize(simulator(64, snr_db=snr_db), budget=100, seed=1)
    assert (result.findings["waves"], result.findings["outliers"]) == (0, 0)
    assert result.findings["snr_db"] in (None, pytest.approx(snr_db, abs=3))
    assert not result.warnings


@pytest.mark.parametrize("budget", [1, 2, 3, 4, 5, 9, 17])
def test_any_budget_is_enough_for_an_answer(budget):
    result = risctl.optimize(simulator(snr_db=20), budget=budget, seed=1)
    assert (result.measurements, len(result.pattern)) == (budget, 24)


def test_the_default_budget_grows_with_the_switches():
    assert risctl.optimize(simulator(snr_db=0), seed=1).measurements == 120
    assert risctl.optimize(simulator(snr_db=-10), seed=1, groups="columns").measurements == 100


@pytest.mark.parametrize("level", [0, 0.3j])
def test_a_surface_that_does_nothing_ends_the_search(level):
    result = risctl.optimize(Bench(30, lambda states: level), budget=5000, seed=1)
    assert result.measurements < 100


def test_a_reading_that_is_not_finite_is_an_instrument_error():
    with pytest.raises(risctl.InstrumentError, match="finite"):
        risctl.optimize(Bench(8, lambda states: np.inf if states[0] > 0 else 1), seed=1)


@pytest.mark.parametrize("scale", [1e-60, 1e-7, 1e9])
def test_the_scale_of_s21_does_not_matter(scale):
    slopes = paths(10)
    bench = Bench(10, lambda states: scale * (1 + states @ slopes), noise=0.05 * scale)
    found = abs(bench.exact(risctl.optimize(bench, budget=60, seed=1)))
    assert found / scale == pytest.approx(abs(1 + every_state(10) @ slopes).max(), rel=0.01)


def test_the_same_readings_give_the_same_run():
    first, again = (risctl.optimize(simulator(snr_db=10), budget=60, seed=4) for _ in range(2))
    assert np.array_equal(first.patterns, again.patterns)


def test_it_nulls_more_deeply_than_cd():
    benches = [simulator(seed=seed) for seed in range(3)]
    auto, cd = (
        sum(risctl.optimize(o, name, objective="min_gain", seed=1).gain for o in benches)
        for name in ("auto", "cd")
    )
    assert auto < cd


BANDS = {"pass_band": {"stop_hz": 5.2e9}, "stop_band": {"start_hz": 5.8e9}}


@pytest.mark.parametrize(
    "objective",
    [
        {"name": "max_gain"},
        {"name": "max_gain", "aggregate": "worst"},
        {"name": "max_gain", "frequency_hz": 5.5e9},
        {"name": "min_gain", "start_hz": 5.7e9},
        {"name": "max_contrast", **BANDS},
    ],
)
def test_on_a_long_band_behind_a_cable_it_ends_among_the_best_patterns(objective):
    along = np.linspace(0, 1, 301)
    slopes = paths(10, 3) @ np.exp(-2j * np.pi * np.outer([20, 20.4, 20.9], along))
    bench = Bench(10, lambda states: slopes[0] + states @ slopes, noise=0.2, points=301)
    result = risctl.optimize(bench, objective=objective, budget=50, seed=1)
    costs = parse_objective(objective).bind(bench.frequencies_hz).costs
    assert (costs(bench.channel(every_state(10))) < costs(bench.exact(result))).sum() < 5


def test_it_minimizes_a_users_function_that_rules_some_readings_out():
    def cost(reading):
        return np.inf if reading[0].imag < -2 else abs(reading[0] - (3 + 1j))

    slopes = paths(10)
    bench = Bench(10, lambda states: states @ slopes)
    found = bench.exact(risctl.optimize(bench, objective=cost, budget=80, seed=1))
    assert cost([found]) <= np.sort(abs(every_state(10) @ slopes - (3 + 1j)))[1]


def test_cancelled_half_way_it_returns_a_good_pattern():
    oracle = simulator(40, snr_db=20)

    def checkpoint():
        if search.spent >= 120:
            raise Stop("cancelled")

    grouping = make_grouping(oracle.shape, None, None, oracle.pattern)
    rng = np.random.default_rng(1)
    search = Search(oracle, MaxGain().bind(()), rng, grouping, oracle.pattern, 240)
    search.checkpoint = checkpoint
    winner, reason = run_search(Auto(), search)
    best = risctl.optimize(simulator(40), "tabu", seed=0).gain
    assert reason == "cancelled"
    assert power(oracle.models[0].channel(winner)) > 0.85 * best


def test_readings_that_leave_the_window_still_count(monkeypatch):
    monkeypatch.setattr(learner, "WINDOW", 64)
    oracle = simulator(100, snr_db=20)
    assert share(oracle, risctl.optimize(oracle, seed=1)) > 0.85


def test_it_steers_thousands_of_elements():
    slopes = Wave(0.9, -0.4, -0.003, -0.002).field((64, 64))
    bench = Bench(4096, lambda states: states @ slopes, noise=5)
    found = abs(bench.exact(risctl.optimize(bench, budget=24, seed=1)))
    assert found > 0.95 * 4096 * 2 / np.pi


@pytest.fixture(scope="module")
def earlier():
    return risctl.optimize(simulator(40, snr_db=25), seed=1)


def test_a_warm_start_is_short_when_only_a_cable_has_moved(earlier):
    oracle = simulator(40, snr_db=25)
    bench = Bench(40, lambda states: 0.9j * oracle.measure((states > 0).astype(np.uint8)))
    result = risctl.optimize(bench, seed=2, warm_start=earlier)
    assert result.measurements < 0.7 * earlier.measurements
    assert share(oracle, result) > 0.95


def test_a_warm_start_is_still_right_in_another_room(earlier):
    oracle = simulator(40, snr_db=25, seed=9)
    assert share(oracle, earlier) < 0.5
    assert share(oracle, risctl.optimize(oracle, seed=2, warm_start=earlier)) > 0.9


def test_a_warm_start_may_have_other_groups_and_frozen_elements(earlier):
    keys = {"groups": "columns", "frozen": {1: 1}, "seed": 2}
    result = risctl.optimize(simulator(40), warm_start=earlier, **keys)
    assert result.gain == pytest.approx(risctl.optimize(simulator(40), "tabu", **keys).gain)


def test_a_few_noisy_readings_do_not_spoil_a_good_current_pattern():
    oracle = simulator(40, snr_db=10)
    best = risctl.optimize(oracle, "tabu", seed=0)
    result = risctl.optimize(oracle, {"name": "auto", "init": "current"}, budget=40, seed=1)
    assert result.pattern == best.pattern
