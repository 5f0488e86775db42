import itertools

import numpy as np
import pytest

from risctl import InputError, build_oracle, optimize
from risctl.patterns import to_bits
from risctl.physics.steering import steer
from risctl.search.optimizer import OPTIMIZERS
from tests.physics.test_steering import space

PLACE = {"azimuth_deg": -15, "elevation_deg": 20}


@pytest.fixture(scope="module")
def room():
    return build_oracle({"kind": "geometric", "rows": 6, "columns": 6, "rx": PLACE})


def test_steering_leaves_its_pattern_on_the_surface_and_takes_no_reading(room):
    result = optimize(room, {"name": "steer", "rx": {"azimuth_deg": 40}})
    assert result.pattern == to_bits(room.pattern) == to_bits(steer(room, {"azimuth_deg": 40}))
    assert (result.measurements, result.stop_reason) == (0, "completed")


def test_with_groups_and_frozen_elements_it_finds_the_best_pattern_that_they_allow():
    oracle = space(rows=3, columns=6, rx=PLACE)
    result = optimize(oracle, "steer", groups="columns", frozen={1: 1, 2: 0, 9: 1})
    allowed = np.tile(list(itertools.product((0, 1), repeat=6)), 3)
    allowed[:, [0, 1, 8]] = 1, 0, 1
    assert result.gain / (abs(oracle.measure_many(allowed)) ** 2).max() == pytest.approx(1)


@pytest.mark.parametrize("name", ["cd", "ds", "ga"])
def test_a_search_that_starts_from_a_steered_pattern_reads_it_first(room, name):
    result = optimize(room, {"name": name, "init": "steer"}, budget=20, seed=1)
    assert np.array_equal(result.patterns[0], steer(room))
    assert result.gain >= abs(result.readings[0, 0]) ** 2 * (1 - 1e-9)


@pytest.mark.parametrize("name", sorted(set(OPTIMIZERS) - {"steer"}))
def test_every_optimizer_takes_a_steered_start_and_checks_it_before_any_reading(name):
    chamber = build_oracle({"kind": "mnt", "elements": 4})
    with pytest.raises(InputError, match=r"optimizer\.init\.pitch_m: the oracle does not know"):
        optimize(chamber, {"name": name, "init": {"name": "steer", "rx": PLACE}})
