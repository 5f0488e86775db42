"""`auto` on readings that lie."""

import numpy as np
import pytest

import risctl
from risctl.optimizers.surrogate.learner import Learner
from tests.optimizers.benches import Bench, hall, paths, share, simulator


def spoilt(oracle, spoil):
    """The oracle as a bench whose n-th reading, counted from 0, passes through spoil(n, it)."""
    numbers = iter(range(10**6))
    return Bench(
        oracle.elements,
        lambda states: spoil(next(numbers), oracle.measure((states > 0).astype(np.uint8))),
    )


def random_phase(first=0):
    turns = np.exp(2j * np.pi * np.random.default_rng(0).random(1000))
    return lambda number, reading: reading * turns[number] if number >= first else reading


@pytest.mark.parametrize(("factor", "bad"), [(10, (1, 30, 55, 90)), (0.1, (40, 41, 90))])
def test_outliers_are_counted_and_left_out_with_a_warning(factor, bad):
    oracle = simulator(snr_db=20)
    bench = spoilt(oracle, lambda number, reading: reading * (factor if number in bad else 1))
    result = risctl.optimize(bench, budget=100, seed=1)
    assert share(oracle, result) > 0.8  # true readings give 0.86 to 0.97 here, by the seed
    assert result.findings["outliers"] == sum(number < result.measurements for number in bad)
    (warning,) = result.warnings
    assert "interference" in warning


def test_an_outlier_among_the_last_readings_does_not_become_the_winner():
    oracle = hall()
    bench = spoilt(oracle, lambda number, reading: reading * (10 if number in (9, 47) else 1))
    result = risctl.optimize(bench, budget=48, seed=1)
    assert share(oracle, result) > 0.75
    assert result.findings["outliers"] == 2


@pytest.mark.parametrize("repeats", [False, True])
def test_a_surprise_is_read_again_and_is_an_outlier_unless_it_repeats(repeats):
    states = np.random.default_rng(0).choice([-1.0, 1.0], (60, 12))
    readings = states @ paths(12, 1) + 0.1 * paths(72, 1)[12:]
    usual = readings[20].copy()
    readings[20] += 8
    learner = Learner(states, readings, lambda: None)
    learner.fit()  # which learns the noise
    learner.fit()
    assert np.array_equal(learner.suspects.to_check(), states[[20, 20]])

    learner.add(states[[20, 20]], (readings[20] if repeats else usual) + 0.1 * paths(2, 1))
    learner.fit()
    assert learner.suspects.outliers == (0 if repeats else 1)
    assert (learner.signs == states[20]).all(axis=1).sum() == 2


@pytest.mark.parametrize("first", [0, 30])
def test_a_random_phase_makes_it_fall_back_to_magnitudes_with_a_warning(first):
    oracle = simulator(snr_db=20)
    shares = []
    for seed in range(3):
        result = risctl.optimize(spoilt(oracle, random_phase(first)), budget=130, seed=seed)
        shares.append(share(oracle, result))
        (warning,) = result.warnings
        assert "only magnitudes" in warning
    assert np.mean(shares) > 0.85


def test_a_random_phase_on_a_surface_that_does_nothing_is_still_named():
    turns = iter(np.random.default_rng(0).choice([1, 1j, -1, -1j], 1000))
    result = risctl.optimize(Bench(8, lambda states: next(turns)), budget=60, seed=1)
    assert "only magnitudes" in result.warnings[0]


def test_heavy_noise_is_not_taken_for_a_random_phase():
    assert not risctl.optimize(simulator(snr_db=-10), budget=60, seed=1).warnings
