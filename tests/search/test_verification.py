import numpy as np
import pytest

from risctl.search.verification import verify


def reader(factors, noise, seed=1):
    rng, factors = np.random.default_rng(seed), iter(factors)
    return lambda: next(factors, 1) * (1 + noise * rng.standard_normal(2).view(complex))


@pytest.mark.parametrize("factors", [[10], [1, 0.1], [1, 1, 10]])
@pytest.mark.parametrize("count", [3, 10])
def test_a_burst_or_a_dropout_is_replaced_and_reported(factors, count):
    check = verify(reader(factors, 0.02), count)
    assert abs(check.readings[check.counted]) == pytest.approx(np.ones((count, 1)), abs=0.1)
    assert f"1 of the {count}" in check.warnings[0]


@pytest.mark.parametrize("noise", [0, 0.02, 0.5, 100])
def test_noise_alone_leaves_the_first_readings_as_they_are(noise):
    for seed in range(200):
        check = verify(reader([], noise, seed), 3)
        assert (np.flatnonzero(check.counted).tolist(), check.warnings) == ([0, 1, 2], [])


@pytest.mark.parametrize("count", [1, 2, 3, 10])
@pytest.mark.parametrize(("scatter_db", "step_db"), [(0.3, 1), (2.4, 1e-9), (2.4, 1), (2.4, 3)])
def test_a_receiver_that_scatters_or_rounds_is_seldom_warned_of(scatter_db, step_db, count):
    rng = np.random.default_rng(0)

    def warned(true_db):
        def read():
            level_db = step_db * np.round(rng.normal(true_db, scatter_db, 1) / step_db)
            return 10 ** (level_db / 20) + 0j

        return bool(verify(read, count).warnings)

    assert sum(map(warned, rng.uniform(-80, -40, 200))) <= 2


def test_a_burst_is_told_from_a_wide_scatter():
    rng = np.random.default_rng(0)
    caught = 0
    for _ in range(50):
        levels_db = rng.normal(0, 2.4, 15)
        levels_db[1] += 20
        caught += not verify(reader(10 ** (levels_db / 20), 0), 3).counted[1]
    assert caught >= 45
