"""What every optimizer promises, on every kind of oracle."""

import numpy as np
import pytest

from risctl import InputError, MntModel, build_oracle, optimize
from risctl.files.touchstone import write_touchstone
from risctl.patterns import random_patterns, to_bits
from risctl.physics.model_oracle import ModelOracle
from risctl.search.objectives import parse_objective
from risctl.search.optimizer import OPTIMIZERS
from tests.channels import ROOM, quick_bench, true_s21
from tests.networks import LINK_OBJECTIVES, network, states

BUDGET = 200
ALL = sorted(OPTIMIZERS.keys() - {"steer"})  # which needs a geometry, and has its own tests
FROM_READINGS = [name for name in ALL if not OPTIMIZERS[name]().needs_model()]
ON_LINKS = {name: name for name in ALL} | {
    f"{model}-{name}": {"name": name, "model": model}
    for name, model in [("cd", "mnt"), ("cd", "casc"), ("tabp", "casc")]
}
RANDOM_BITS = [to_bits(p) for p in random_patterns(np.random.default_rng(9), 300, 24)]
RANDOM_GAINS = np.abs(true_s21(RANDOM_BITS)) ** 2


@pytest.fixture(scope="module", params=["mnt", "touchstone", "bench"])
def oracle(request, tmp_path_factory):
    """The same room, three ways."""
    if request.param == "mnt":
        yield build_oracle(ROOM)
    elif request.param == "touchstone":
        path = tmp_path_factory.mktemp("contract") / "room.s26p"
        path.write_text("".join(write_touchstone(build_oracle(ROOM).models, [5.53e9], "")))
        yield build_oracle({"kind": "touchstone", "path": path})
    else:
        with quick_bench(sweep_s=0) as emulated, build_oracle(emulated.table) as bench:
            yield bench


@pytest.fixture(params=ALL)
def run(request, oracle):
    def run(**arguments):
        return optimize(oracle, request.param, **{"budget": BUDGET, "seed": 1} | arguments)

    if request.param not in FROM_READINGS and not oracle.models:
        with pytest.raises(InputError, match="searches a model"):
            run()
        pytest.skip("refused, as it should be: a bench has no model")
    return run


def test_the_winner_beats_random_patterns_and_stays_in_place(run, oracle):
    result = run()
    assert result.gain > np.quantile(RANDOM_GAINS, 0.95)
    assert result.gain == pytest.approx(abs(true_s21(result.pattern)[0]) ** 2, rel=1e-8)
    assert to_bits(oracle.pattern) == result.pattern


def test_a_null_is_deeper_than_most_random_patterns(run):
    assert run(objective="min_gain").gain < np.quantile(RANDOM_GAINS, 0.25)


def test_a_seed_repeats_the_search(run):
    first, again = run(budget=60), run(budget=60)
    assert first.pattern == again.pattern and np.array_equal(first.patterns, again.patterns)


@pytest.mark.parametrize("budget", [1, 7])
def test_a_small_budget_is_kept_and_still_gives_a_pattern(run, budget):
    result = run(budget=budget)
    assert result.measurements == len(result.patterns) <= budget and len(result.pattern) == 24


def test_groups_switch_together_and_frozen_elements_never_do(run):
    result = run(groups="columns", frozen={"1": 1, "24": 0}, budget=40)
    winner = np.array([list(map(int, result.pattern))])
    for grid in np.concatenate([result.patterns, winner]).reshape(-1, 4, 6):
        assert (grid[0, 0], grid[3, 5]) == (1, 0)
        assert (grid[1:, :5] == grid[1, :5]).all() and (grid[:3, 1:] == grid[1, 1:]).all()


@pytest.mark.parametrize("name", ["cd", "ds", "ga"])
def test_every_oracle_kind_gives_the_simulators_winner(oracle, name):
    expected = optimize(build_oracle(ROOM), name, budget=BUDGET, seed=4)
    result = optimize(oracle, name, budget=BUDGET, seed=4)
    assert result.pattern == expected.pattern
    np.testing.assert_allclose(result.readings, expected.readings, rtol=1e-8)


@pytest.mark.parametrize("objective", LINK_OBJECTIVES.values(), ids=LINK_OBJECTIVES)
@pytest.mark.parametrize("name", sorted(ON_LINKS))
def test_every_objective_over_links_ends_better_than_most_random_patterns(name, objective):
    oracle = ModelOracle([network(3, 24, antennas=(2, 2))])
    cost = parse_objective(objective).bind((), oracle.links)
    random = cost.costs(oracle.measure_many(random_patterns(np.random.default_rng(9), 300, 24)))
    result = optimize(oracle, ON_LINKS[name], objective=objective, budget=100, seed=1)
    assert result.readings.shape[1] == 4
    # TABP places a null with relaxed loads, and loses most of it as they harden.
    share = 0.5 if "tabp" in name and "stop_band" in objective else 0.1
    assert cost.cost(oracle.measure(states(result.pattern))) < np.quantile(random, share)


@pytest.mark.parametrize("name", sorted(ON_LINKS.keys() - {"auto"}))
def test_an_oracle_with_some_of_a_models_links_is_searched_on_those(name):
    model = network(3, 12, antennas=(2, 2))
    alone = MntModel(model.s_rt[1:, :1], model.s_rs[1:], model.s_ss, model.s_st[:, :1], model.loads)
    oracles = ModelOracle([model], links=["S41"]), ModelOracle([alone])
    assert len({optimize(o, ON_LINKS[name], budget=40, seed=1).pattern for o in oracles}) == 1
