import numpy as np
import pytest

from risctl import ChannelOracle, InputError, InstrumentError, build_oracle, optimize
from risctl.patterns import to_bits
from risctl.search.groups import Blocks, make_grouping
from tests.channels import ROOM


class Ones(ChannelOracle):
    """A user's own oracle, whose reading is a plain number: how many elements are on."""

    elements = 12

    def measure(self, pattern):
        return int(pattern.sum())


def test_a_users_own_class_is_an_oracle():
    result = optimize(Ones(), "cd", seed=1)
    assert (result.pattern, result.gain, result.stop_reason) == ("1" * 12, 144, "converged")


def test_any_function_of_the_reading_is_an_objective():
    result = optimize(Ones(), "cd", objective=lambda s21: abs(s21[0] - 5), seed=1)
    assert result.pattern.count("1") == 5


@pytest.mark.parametrize("optimizer", ["cd", "ds"])
def test_a_reading_that_is_not_a_number_stops_the_search(optimizer):
    class Broken(Ones):
        def measure(self, pattern):
            return float("nan")

    with pytest.raises(InstrumentError, match="not a finite number"):
        optimize(Broken(), optimizer)


def test_a_seed_repeats_a_noisy_run_and_another_seed_does_not():
    oracle = build_oracle(ROOM | {"snr_db": 10})
    first, again, other = (optimize(oracle, "cd", seed=seed).readings for seed in (1, 1, 2))
    assert np.array_equal(first, again) and first[0] != other[0]


def test_dictionary_search_returns_the_best_of_exactly_its_size():
    result = optimize(build_oracle(ROOM), {"name": "ds", "size": 300}, seed=1)
    assert result.measurements == 300
    assert result.pattern == to_bits(result.patterns[np.abs(result.readings).argmax()])


def test_the_genetic_algorithm_costs_ten_generations_and_returns_the_best_ever_seen():
    result = optimize(build_oracle(ROOM), {"name": "ga", "size": 20, "mutation": 0.5}, seed=2)
    best = np.abs(result.readings).argmax()
    assert result.measurements == 200 and best < 180
    assert result.pattern == to_bits(result.patterns[best])


def test_children_are_one_point_crossovers_of_the_better_half():
    result = optimize(build_oracle(ROOM), {"name": "ga", "size": 10, "mutation": 0}, seed=1)
    pool = [to_bits(result.patterns[at]) for at in np.argsort(-abs(result.readings[:10, 0]))[:5]]
    possible = {a[:cut] + b[cut:] for a in pool for b in pool for cut in range(1, 24)}
    children = set(map(to_bits, result.patterns[10:20]))
    assert children <= possible and not children <= set(pool)


def test_mutation_applies_to_each_bit():
    # A population of two breeds from one parent, so only mutation changes the children.
    result = optimize(Ones(), {"name": "ga", "size": 2, "generations": 2, "mutation": 1}, seed=1)
    parent = result.patterns[abs(result.readings[:2, 0]).argmax()]
    assert (result.patterns[2:] == 1 - parent).all()


def test_a_search_starts_where_init_says():
    oracle = build_oracle(ROOM)
    given = optimize(oracle, {"name": "cd", "init": "0xF0F0F0"}, seed=1)
    current = optimize(oracle, {"name": "cd", "init": "current"}, seed=1)
    nested = optimize(oracle, {"name": "cd", "init": {"name": "ds", "size": 30}}, seed=1)
    assert to_bits(given.patterns[0]) == "11110000" * 3
    assert to_bits(current.patterns[0]) == given.pattern
    assert (nested.patterns[30] == nested.patterns[abs(nested.readings[:30, 0]).argmax()]).all()


@pytest.mark.parametrize(
    ("groups", "owners"),
    [
        ("rows", [0, 0, 0, 1, 1, 1]),
        ("columns", [0, 1, 2, 0, 1, 2]),
        (Blocks(rows=2, columns=2), [0, 0, 1, 0, 0, 1]),
        ([[7, 7, 3], [3, 9, 9]], [1, 1, 0, 0, 2, 2]),
    ],
)
def test_groups_map_elements_to_switches(groups, owners):
    assert make_grouping((2, 3), groups, None, np.zeros(6, np.uint8)).owner.tolist() == owners


def test_a_frozen_element_keeps_the_state_it_was_found_in():
    oracle = build_oracle(ROOM)
    oracle.apply(np.tile(np.array([1, 0], np.uint8), 12))
    assert (optimize(oracle, "ds", frozen=[1, 2], seed=1).patterns[:, :2] == [1, 0]).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"optimizer": "cdd"}, "optimizer.name: unknown optimizer 'cdd' .did you mean 'cd'"),
        ({"optimizer": {"name": "cd", "init": {"name": "ds", "sise": 3}}}, "optimizer.init.sise"),
        ({"optimizer": {"name": "cd", "init": "01"}}, "optimizer.init: the pattern has 2 states"),
        ({"budget": 0}, "budget: should be greater than or equal to 1"),
        ({"groups": [1, 2]}, "groups: a map needs 12"),
        ({"frozen": [13]}, "frozen: there is no element 13"),
        ({"frozen": list(range(1, 13))}, "frozen: every element"),
        ({"objective": {"name": "max_gain", "frequency_hz": 1e9}}, "objective: .*no frequency"),
    ],
)
def test_bad_arguments_name_their_field(arguments, message):
    with pytest.raises(InputError, match=message):
        optimize(Ones(), **arguments)
