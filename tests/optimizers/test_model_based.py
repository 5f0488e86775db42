import numpy as np
import pytest

from risctl import InputError, MntModel, build_oracle, optimize
from risctl.physics.model_oracle import ModelOracle
from risctl.physics.relaxed import relaxed_casc, relaxed_mnt
from risctl.search.gradient import cost_gradient
from risctl.search.groups import Blocks, make_grouping
from risctl.search.objectives import FunctionCost, parse_objective
from risctl.search.optimizer import parse_optimizer
from risctl.search.run import run_search
from risctl.search.search import Search, Stop
from tests.networks import LINK_OBJECTIVES, LOADS, DenseOracle, all_patterns, band, network, states

OBJECTIVES = {
    "mean": "max_gain",
    "point": {"name": "max_gain", "frequency_hz": 2e9},
    "worst": {"name": "max_gain", "aggregate": "worst", "start_hz": 2e9},
    "null": {"name": "min_gain", "stop_hz": 2e9},
    "worst null": {"name": "min_gain", "aggregate": "worst"},
    "contrast": {
        "name": "max_contrast",
        "pass_band": {"stop_hz": 2e9},
        "stop_band": {"start_hz": 2e9},
    },
    "function": lambda s21: s21[0].imag + abs(s21[1] - s21[3]) ** 2,
}
MODEL_BASED = {
    "tabu": {"name": "tabu", "moves": 200},
    "tabp": {"name": "tabp"},
    "casc-tabp": {"name": "tabp", "model": "casc"},
    "mnt-cd": {"name": "cd", "model": "mnt"},
    "casc-cd": {"name": "cd", "model": "casc"},
}
PRINTED = {"softness": 1e-6, "step": 1e-3, "tolerance": 1e-6, "patience": 0, "adam_epsilon": 1e-8}
each_objective = pytest.mark.parametrize("objective", OBJECTIVES.values(), ids=OBJECTIVES)
each_optimizer = pytest.mark.parametrize("optimizer", MODEL_BASED.values(), ids=MODEL_BASED)


def bound(objective, oracle):
    if callable(objective):
        return FunctionCost(objective)
    return parse_objective(objective).bind(oracle.frequencies_hz, oracle.links)


def simulator(seed, elements=40, coupling=0.7):
    keys = {"elements": elements, "coupling": coupling, "seed": seed, "passive": False}
    return build_oracle({"kind": "mnt"} | keys)


@pytest.mark.parametrize(
    ("objective", "antennas"),
    [(objective, (1, 1)) for objective in OBJECTIVES.values()]
    + [(objective, (3, 2)) for objective in LINK_OBJECTIVES.values()]
    + [(LINK_OBJECTIVES["capacity"], antennas) for antennas in [(1, 1), (3, 4)]],
)
@pytest.mark.parametrize("relax", [relaxed_mnt, relaxed_casc])
@pytest.mark.parametrize("groups", [None, "columns"])
def test_gradients_match_finite_differences(objective, antennas, relax, groups):
    oracle = band(12, antennas=antennas)
    grouping = make_grouping((3, 4), groups, groups and [1, 6], np.ones(12, np.uint8))
    channel, cost = relax(oracle.models, grouping), bound(objective, oracle)
    at = np.random.default_rng(0).random(grouping.switches)
    differences = [
        (cost.cost(channel(at + nudge)[0]) - cost.cost(channel(at - nudge)[0])) / 2e-6
        for nudge in 1e-6 * np.eye(len(at))
    ]
    assert cost_gradient(cost, *channel(at)) == pytest.approx(differences, rel=1e-6, abs=1e-8)


@pytest.mark.parametrize("loads", LOADS.values(), ids=LOADS)
def test_the_relaxed_channel_meets_the_real_one_at_both_ends(loads):
    model, pattern = network(1, 6, loads), states("011010")
    channel = relaxed_mnt([model], make_grouping((1, 6), None, None, pattern))
    assert channel(pattern * 1.0)[0] == pytest.approx(model.channel(pattern)[0])


def test_relaxed_loads_may_pass_through_zero():
    model = network(1, 6, (-1, 1))
    channel = relaxed_mnt([model], make_grouping((1, 6), None, None, states("000000")))
    reading, slopes = channel(np.full(6, 0.5))
    assert reading == pytest.approx(model.s_rt[0])
    assert slopes == pytest.approx(2 * model.s_rs.T * model.s_st)


@pytest.mark.parametrize("coupling", [0.01, 0.5, 0.99])
@pytest.mark.parametrize("seed", range(4))
def test_tabu_finds_the_brute_force_optimum_of_12_elements(coupling, seed):
    oracle = simulator(seed, 12, coupling)
    best = abs(oracle.measure_many(all_patterns(12))).max() ** 2
    assert optimize(oracle, "tabu", seed=seed).gain == pytest.approx(best)


@each_objective
@pytest.mark.parametrize("groups", [None, Blocks(rows=2, columns=2)])
def test_tabu_finds_the_optimum_of_every_objective_and_grouping(objective, groups):
    oracle, frozen = band(20 if groups else 9), {1: 1, 4: 0}
    grouping = make_grouping(oracle.shape, groups, frozen, np.zeros(oracle.elements, np.uint8))
    allowed = grouping.expand(all_patterns(grouping.switches))
    costs = bound(objective, oracle).costs(ModelOracle(oracle.models).measure_many(allowed))
    result = optimize(
        oracle, MODEL_BASED["tabu"], objective=objective, groups=groups, frozen=frozen, seed=1
    )
    assert np.array_equal(states(result.pattern), allowed[costs.argmin()])


@pytest.mark.parametrize("objective", LINK_OBJECTIVES.values(), ids=LINK_OBJECTIVES)
def test_tabu_finds_the_optimum_of_every_objective_over_links(objective):
    oracle, patterns = band(9, 2, antennas=(2, 2)), all_patterns(9)
    best = patterns[bound(objective, oracle).costs(oracle.measure_many(patterns)).argmin()]
    result = optimize(oracle, {"name": "tabu", "moves": 400}, objective=objective, seed=1)
    assert np.array_equal(states(result.pattern), best)


@each_objective
def test_tabp_beats_most_random_patterns_at_every_objective(objective):
    oracle = band(24)
    cost = bound(objective, oracle)
    random = cost.costs(optimize(oracle, {"name": "ds", "size": 60}, seed=1).readings)
    winner = states(optimize(oracle, "tabp", objective=objective, seed=1).pattern)
    assert cost.cost(oracle.measure(winner)) < np.quantile(random, 0.2)


def test_tabu_leads_and_casc_trails_at_strong_coupling():
    oracles = [simulator(seed, coupling=0.99) for seed in range(10)]
    methods = MODEL_BASED | {"tabu": {"name": "tabu", "moves": 1000}}
    gain = {
        name: sum(optimize(oracle, method, seed=1).gain for oracle in oracles)
        for name, method in methods.items()
    }
    assert gain["tabu"] > 1.03 * gain["mnt-cd"]
    assert min(gain["mnt-cd"], gain["tabp"]) > 1.2 * max(gain["casc-cd"], gain["casc-tabp"])


def test_tabp_as_printed_stops_at_its_first_epoch_where_it_began():
    first = "01" * 20
    result = optimize(simulator(1), {"name": "tabp", "init": first} | PRINTED)
    assert (result.pattern, result.model_evaluations) == (first, 2)


def test_tabp_without_early_stops_runs_every_epoch():
    result = optimize(simulator(1), {"name": "tabp", "patience": 0, "epochs": 150}, seed=1)
    assert result.model_evaluations == 150


@each_optimizer
def test_a_link_120_db_weaker_has_the_same_winner(optimizer):
    model = network(1, 16)
    weak = MntModel(1e-6 * model.s_rt, 1e-6 * model.s_rs, model.s_ss, model.s_st, model.loads)
    winners = {optimize(DenseOracle([m]), optimizer, seed=1).pattern for m in (model, weak)}
    assert len(winners) == 1


@each_optimizer
def test_a_single_element_takes_its_better_state(optimizer):
    oracle = DenseOracle([network(1, 1, norm=0.2)])
    best = abs(oracle.measure_many(all_patterns(1))).max() ** 2
    assert optimize(oracle, optimizer, seed=1).gain == pytest.approx(best)


@each_optimizer
def test_a_function_sees_no_phase_on_a_magnitude_only_oracle(optimizer):
    oracle = DenseOracle([network(1, 10)])
    expected = optimize(oracle, optimizer, objective=lambda s21: -abs(s21[0]), seed=1)
    oracle.magnitude_only = True
    result = optimize(oracle, optimizer, objective=lambda s21: -s21[0].real, seed=1)
    assert result.pattern == expected.pattern


@each_optimizer
def test_a_budget_that_ends_in_the_dictionary_does_not_end_the_search(optimizer):
    cut, whole = (optimizer | {"init": {"name": "ds", "size": size}} for size in (50, 20))
    result = optimize(simulator(1), cut, seed=1, budget=20)
    assert result.gain > 1.2 * abs(result.readings).max() ** 2
    assert result.gain == pytest.approx(optimize(simulator(1), whole, seed=1).gain, rel=0.05)


@each_optimizer
def test_a_cancelled_search_returns_its_progress_and_took_no_reading(optimizer):
    oracle, first, checks = simulator(1), np.zeros(40, np.uint8), iter(range(30, -1, -1))

    def checkpoint():
        if not next(checks):
            raise Stop("cancelled")

    grouping, rng = make_grouping(oracle.shape, None, None, first), np.random.default_rng(1)
    cost = bound("max_gain", oracle)
    search = Search(oracle, cost, rng, grouping, first, None, oracle.models, checkpoint=checkpoint)
    winner, reason = run_search(parse_optimizer(optimizer | {"init": "current"}), search)
    assert (reason, search.spent) == ("cancelled", 0)
    assert abs(oracle.measure(winner)) > 1.2 * abs(oracle.measure(first))


def test_tabp_refuses_a_function_that_has_no_gradient():
    with pytest.raises(InputError, match="objective: an infinite cost has no gradient"):
        optimize(simulator(1), "tabp", objective=lambda s21: np.inf)
