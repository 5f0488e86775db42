import numpy as np
import pytest

from risctl import InputError
from risctl.twins import calibration_patterns, default_budget, forecast
from tests.twins.rooms import design, rng

MATRIX = ["S31", "S32", "S41", "S42"]


def test_the_forecast_gives_the_numbers():
    (warning,) = forecast(256, 2000)
    assert all(words in warning for words in ("33,153 unknowns", "67,000 readings", "simpler"))
    assert forecast(256, 67_000) == forecast(32, 2000) == forecast(100, 15_000) == []
    assert "at most 288" in forecast(1024, 10**6)[0]


@pytest.mark.parametrize(
    ("elements", "readings", "words"),
    [(256, 100, "at least 322"), (4096, 10**5, "1 to 2048"), (4, 500, "only 16 patterns")],
)
def test_the_forecast_refuses_what_cannot_be_fitted(elements, readings, words):
    with pytest.raises(InputError, match=words):
        forecast(elements, readings)


def test_the_default_budget_supports_full_coupling_up_to_116_elements():
    assert [n for n in range(6, 2049) if not forecast(n, default_budget(n))] == list(range(6, 117))


def test_patterns_come_in_small_batches_that_a_seed_fixes():
    batches = list(calibration_patterns(rng(), 40, 1000))
    patterns = np.vstack(batches)
    assert max(map(len, batches)) <= 256
    assert (patterns.shape, patterns.dtype) == ((1000, 40), np.uint8)
    assert np.array_equal(patterns[:300], design(40, 300))
    assert 970 < len(np.unique(patterns, axis=0)) < 990


def test_a_large_board_is_budgeted_for_the_board_model():
    assert (default_budget(256), default_budget(256, magnitude_only=True)) == (2100, 4100)
    assert "only about 1,800, so these are enough" in forecast(256, 2000)[0]
    assert "only about 2,700, so take that many" in forecast(256, 2000, magnitude_only=True)[0]


def test_links_lower_the_need_for_patterns_and_magnitudes_raise_it():
    assert forecast(32, 500) and not forecast(32, 500, MATRIX)
    assert forecast(32, 2000, magnitude_only=True) and not forecast(32, 2000)
    assert default_budget(32, MATRIX) < default_budget(32) < default_budget(32, magnitude_only=True)


def test_a_band_too_large_for_memory_is_refused_before_it_is_measured():
    with pytest.raises(InputError, match="at most 512 frequencies, not 1601; fit fewer"):
        forecast(256, 2000, points=1601)
