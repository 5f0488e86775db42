import numpy as np
import pytest

from risctl import InputError
from risctl.patterns import random_patterns
from risctl.physics.links import as_matrix, matrix_links
from risctl.physics.model_oracle import ModelOracle
from tests.networks import band

DENSE = band(6, points=2, antennas=(3, 2))
PATTERNS = random_patterns(np.random.default_rng(0), 5, 6)


def test_links_are_named_by_their_ports_receiver_by_receiver():
    assert ModelOracle(DENSE.models).links == ("S31", "S32", "S41", "S42", "S51", "S52")
    assert matrix_links(1, 1) == ("S21",)
    assert matrix_links(9, 1)[-2:] == ("S91", "S10_1")


def test_a_name_for_every_link_renames_them_and_moves_none():
    oracle = ModelOracle(DENSE.models, links=DENSE.links[::-1])
    assert oracle.links == DENSE.links[::-1]
    assert oracle.measure(PATTERNS[0]) == pytest.approx(DENSE.measure(PATTERNS[0]))


def test_fewer_names_choose_links_in_the_order_given():
    oracle = ModelOracle(DENSE.models, links=["S52", "S41"])
    expected = DENSE.measure_many(PATTERNS)[:, [10, 11, 4, 5]]
    assert oracle.measure_many(PATTERNS) == pytest.approx(expected)
    assert np.array([oracle.measure(pattern) for pattern in PATTERNS]) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("links", "entries"),
    [(["S21", "S34", "S31"], [0, 3, 2]), (["S31", "S41", "S32", "S42"], [0, 2, 1, 3])],
)
def test_a_model_of_just_the_ports_that_occur_places_links_by_their_names(links, entries):
    dense = band(6, points=1, antennas=(2, 2))
    expected = dense.measure_many(PATTERNS)[:, entries]
    assert ModelOracle(dense.models, links=links).measure_many(PATTERNS) == pytest.approx(expected)


def test_a_link_that_the_model_lacks_is_refused():
    with pytest.raises(InputError, match="no link 'S21'; choose from S31, S32"):
        ModelOracle(DENSE.models, links=["S21"])


def test_names_in_any_order_give_the_channel_matrix():
    assert as_matrix(["S12_2", "S31", "S12_1", "S32"]).tolist() == [[1, 3], [2, 0]]
    assert as_matrix(["power"]).tolist() == [[0]]
