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
