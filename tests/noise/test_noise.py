"""The shared noise model and its two rules, on faulty readings and on sound ones."""

import numpy as np
import pytest

from risctl.noise import (
    NoiseModel,
    find_outliers,
    median_reading,
    phase_is_unlocked,
    rounding_step_db,
    successive,
)

RECEIVERS = {
    "clean": {"snr_db": 30},
    "noisy": {"snr_db": 5},
    "nothing but noise": {"snr_db": -20},
    "rssi": {"snr_db": 30, "scatter_db": 0.3, "step_db": 1, "phase": False},
    "coarse": {"snr_db": 30, "scatter_db": 1, "step_db": 3, "phase": False},
    "outdoor": {"snr_db": 30, "scatter_db": 2.4, "phase": False},
}


def read(rng, exact, snr_db, scatter_db=0, step_db=0, phase=True):
    noise = rng.standard_normal((*exact.shape, 2)).view(complex)[..., 0]
    values = exact + noise * 10 ** (-snr_db / 20) / 2**0.5
    levels = 20 * np.log10(abs(values)) + scatter_db * rng.standard_normal(exact.shape)
    if step_db:
        levels = np.round(levels / step_db) * step_db
    return 10 ** (levels / 20) * (values / abs(values) if phase else 1)


def test_errors_at_many_levels_give_the_floor_and_the_share():
    rng = np.random.default_rng(0)
    levels = 10 ** rng.uniform(-2, 2, 2000)
    found = NoiseModel.fit((0.02 + 0.05 * levels) * rng.exponential(size=2000), levels)
    assert (found.floor, found.share) == pytest.approx((0.02, 0.05), rel=0.15)


def test_equal_repeats_behind_a_rounding_receiver_still_have_its_error():
    rng = np.random.default_rng(0)
    exact = 10 ** rng.uniform(-1, 0, (4000, 1))
    readings = read(rng, exact, snr_db=200, step_db=1, phase=False)
    noise = NoiseModel.of_repeats(readings[[0, 0, 0]], step_db=rounding_step_db(readings))
    assert np.mean((readings - exact) ** 2 / noise.variance(exact**2)) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("step_db", [0, 0.5, 0.75, 1, 2])
def test_the_rounding_step_is_found_whatever_the_offset(step_db):
    rng = np.random.default_rng(0)
    readings = 0.37 * read(rng, rng.uniform(1, 3, (20, 1)), snr_db=30, step_db=step_db)
    assert rounding_step_db(readings) == step_db


def test_a_burst_is_not_taken_for_the_rounding_step():
    assert rounding_step_db(np.array([1, 1, 1, 10.0])) <= 3


@pytest.mark.parametrize("receiver", RECEIVERS)
@pytest.mark.parametrize("count", [15, 200])
def test_sound_readings_hardly_ever_hold_an_outlier_or_an_unlocked_phase(receiver, count):
    rng = np.random.default_rng(1)
    alarms = 0
    for _ in range(100):
        readings = read(rng, np.full((count, 1), rng.uniform(1, 1.2)), **RECEIVERS[receiver])
        found = find_outliers(readings, median_reading(readings), rounding_step_db(readings))
        alarms += found.any() or phase_is_unlocked(*successive(readings))
    assert alarms <= 2


@pytest.mark.parametrize("receiver", ["clean", "rssi", "outdoor"])
@pytest.mark.parametrize("factor", [10, 0])
def test_bursts_and_dropouts_are_found_among_many_levels(receiver, factor):
    rng = np.random.default_rng(2)
    exact = rng.uniform(1, 3, (300, 1))
    readings = read(rng, exact, **RECEIVERS[receiver])
    readings[[7, 100, 250]] *= factor
    found = find_outliers(readings, exact, rounding_step_db(readings))
    assert np.flatnonzero(found).tolist() == [7, 100, 250]


@pytest.mark.parametrize(("count", "keys"), [(10, {}), (48, {"scatter_db": 2.4})])
def test_a_random_phase_is_found_even_beside_a_burst(count, keys):
    rng = np.random.default_rng(3)
    found = 0
    for _ in range(50):
        readings = read(rng, np.exp(2j * np.pi * rng.random((count, 1))), snr_db=20, **keys)
        readings[4] *= 10
        found += phase_is_unlocked(*successive(readings))
    assert found >= 45


def test_quiet_readings_that_are_not_rounded_show_no_step():
    rng = np.random.default_rng(4)
    assert not any(rounding_step_db(read(rng, np.ones((20, 1)), snr_db=60)) for _ in range(20))


def test_a_phase_that_turns_steadily_is_locked():
    turning = np.exp(0.8j * np.arange(12))[:, None]
    assert not phase_is_unlocked(*successive(read(np.random.default_rng(5), turning, snr_db=30)))
