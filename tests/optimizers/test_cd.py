import numpy as np
import pytest

from risctl import InputError, MntModel, build_oracle, optimize
from tests.networks import DenseOracle, network, states


def simulator(**keys):
    return build_oracle({"kind": "mnt", "elements": 30, "coupling": 0.6, "seed": 3} | keys)


def true_gain(oracle, pattern):
    return abs(oracle.models[0].channel(pattern).item()) ** 2


def algorithm_1(model, c_init):
    """As printed, on loads of ±1 and Eq. 1. Returns every configuration it tried, and the last."""

    def cost(c):
        tried.append(c)
        h = model.s_rt + model.s_rs @ np.linalg.inv(np.diag(1 / c) - model.s_ss) @ model.s_st
        return -(abs(h.item()) ** 2)

    tried, c_curr, n = [], c_init, len(c_init)
    cost_curr = cost(c_curr)
    k = j = 0
    while k < n:
        j = j % n + 1
        c_new = c_curr * np.where(np.arange(1, n + 1) == j, -1, 1)
        cost_new = cost(c_new)
        if cost_new < cost_curr:
            c_curr, cost_curr, k = c_new, cost_new, 0
        else:
            k += 1
    return np.array(tried), c_curr


@pytest.mark.parametrize("seed", range(4))
def test_cd_is_algorithm_1_step_for_step(seed):
    oracle = simulator(seed=seed)
    result = optimize(oracle, "cd", seed=seed)
    tried, winner = algorithm_1(oracle.models[0], 2.0 * result.patterns[0] - 1)
    assert np.array_equal(result.patterns, tried > 0)
    assert np.array_equal(states(result.pattern), winner > 0)


@pytest.mark.parametrize("seed", range(4))
def test_cd_ends_where_no_flip_helps(seed):
    oracle = simulator(seed=seed)
    result = optimize(oracle, "cd", seed=seed)
    neighbours = states(result.pattern) ^ np.eye(30, dtype=np.uint8)
    assert result.stop_reason == "converged"
    assert max(true_gain(oracle, pattern) for pattern in neighbours) < result.gain


def test_cd_on_the_mnt_model_takes_the_same_steps_without_a_reading():
    read = optimize(simulator(), "cd", seed=1)
    modelled = optimize(simulator(snr_db=0), {"name": "cd", "model": "mnt"}, seed=1)
    assert modelled.pattern == read.pattern
    assert (modelled.measurements, modelled.model_evaluations) == (0, read.measurements)


@pytest.mark.parametrize("groups", [None, "rows"])
def test_cd_on_the_casc_model_is_cd_on_the_channel_without_s_ss(groups):
    full = network(1, 24)
    bare = MntModel(full.s_rt, full.s_rs, 0 * full.s_ss, full.s_st, full.loads)
    job = {"seed": 2, "groups": groups, "frozen": {1: 1, 9: 0}}
    casc = optimize(DenseOracle([full]), {"name": "cd", "model": "casc"}, **job)
    expected = optimize(DenseOracle([bare]), "cd", **job)
    assert (casc.pattern, casc.model_evaluations) == (expected.pattern, expected.measurements)


@pytest.mark.parametrize("name", ["ds", "rr-cd"])
def test_cd_starts_from_the_winner_of_its_dictionary(name):
    init = {"name": name, "size": 50}
    result = optimize(simulator(), {"name": "cd", "init": init}, seed=1)
    assert np.array_equal(result.patterns[50], states(optimize(simulator(), init, seed=1).pattern))


@pytest.mark.parametrize("init", ["ds", "rr-cd"])
@pytest.mark.parametrize("name", ["cd", "tabp"])
def test_a_dictionary_of_size_0_is_the_random_start(name, init):
    empty = optimize(simulator(), {"name": name, "init": {"name": init, "size": 0}}, seed=1)
    random = optimize(simulator(), name, seed=1)
    assert (empty.pattern, empty.measurements) == (random.pattern, random.measurements)


def test_a_budget_spent_on_the_regression_returns_its_answer():
    init = {"name": "rr-cd", "size": 80}
    result = optimize(simulator(), {"name": "cd", "init": init}, seed=1, budget=60)
    assert result.pattern == optimize(simulator(), init, seed=1, budget=60).pattern


def test_repeats_read_each_pattern_of_plain_cd_that_often():
    plain = optimize(simulator(), "cd", seed=1)
    repeated = optimize(simulator(), {"name": "cd", "repeats": 3}, seed=1)
    assert np.array_equal(repeated.patterns, np.repeat(plain.patterns, 3, axis=0))


def test_remeasure_reads_the_incumbent_between_the_trials_of_plain_cd():
    plain = optimize(simulator(), "cd", seed=1)
    fresh = optimize(simulator(), {"name": "cd", "remeasure": 4}, seed=1)
    again = np.arange(5, fresh.measurements, 5)
    assert np.array_equal(np.delete(fresh.patterns, again, axis=0), plain.patterns)
    gains = abs(fresh.readings[:, 0])
    assert gains[again] == pytest.approx(np.maximum.accumulate(gains)[again - 1])


def test_repeats_and_remeasure_each_raise_the_gain_under_noise():
    def mean_gain(**options):
        oracles = [simulator(elements=100, seed=seed, snr_db=20) for seed in range(12)]
        results = [optimize(o, {"name": "cd"} | options, seed=1, budget=1500) for o in oracles]
        pairs = zip(oracles, results, strict=True)
        return np.mean([true_gain(oracle, states(result.pattern)) for oracle, result in pairs])

    plain = mean_gain()
    assert mean_gain(repeats=4) > 1.2 * plain
    assert mean_gain(remeasure=10) > 1.1 * plain


def test_remeasuring_under_noise_ends_without_a_given_budget():
    result = optimize(simulator(snr_db=0), {"name": "cd", "remeasure": 1}, seed=1)
    assert (result.stop_reason, result.measurements) == ("budget", 600)


@pytest.mark.parametrize(
    ("optimizer", "message"),
    [
        ({"name": "cd", "model": "mnt", "repeats": 2}, "optimizer.model: takes no readings"),
        ({"name": "cd", "init": {"name": "cd", "remeasure": 1}}, "optimizer.init.remeasure: "),
        ({"name": "cd", "model": "rr"}, "optimizer.model: should be 'mnt' or 'casc'"),
    ],
)
def test_options_that_cannot_work_are_refused_by_name(optimizer, message):
    with pytest.raises(InputError, match=message):
        optimize(simulator(), optimizer)
