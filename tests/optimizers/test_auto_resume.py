"""`auto` going on from a job's stored readings, whoever took them."""

import numpy as np
import pytest

import risctl
from risctl.optimizers.auto import Auto
from risctl.oracle import power
from risctl.patterns import random_patterns
from risctl.search.plan import Scope
from risctl.search.run import open_search, run_search
from risctl.search.search import Earlier
from tests.optimizers.benches import hall, simulator


def resume(oracle, patterns, readings, more, winner=None, init="random", **keys):
    """The true gain of the winner over the best known one, and the finished search."""
    scope = Scope(budget=len(patterns) + more, seed=1, **keys)
    search = open_search(scope, oracle, np.zeros(oracle.elements, np.uint8))
    search.stored = Earlier(patterns[0] if winner is None else winner, patterns, readings)
    search.spent = len(patterns)
    found = run_search(Auto(init=init), search)[0]
    best = risctl.optimize(oracle, {"name": "tabu", "moves": 400}, seed=0, **keys)
    bits = np.array([found, list(map(int, best.pattern))], np.uint8)
    gains = power(oracle.models[0].channels(bits)).ravel()
    return gains[0] / gains[1], search


def at_random(oracle, count):
    patterns = random_patterns(np.random.default_rng(5), count, oracle.elements)
    return patterns, oracle.measure_many(patterns)


@pytest.mark.parametrize("count", [150, 900])
def test_with_no_budget_left_it_answers_from_the_stored_readings_and_ignores_init(count):
    oracle = simulator(snr_db=20, coupling=0.2)
    share, search = resume(oracle, *at_random(oracle, count), more=0, init="cd")
    assert share > 0.9
    assert search.spent == count


@pytest.mark.parametrize("count", [1, 60])
def test_it_spends_only_what_is_left(count):
    oracle = simulator(snr_db=10)
    share, search = resume(oracle, *at_random(oracle, count), more=80 - count)
    assert share > 0.6
    assert search.spent == 80


def test_the_pattern_that_it_held_stays_until_it_is_clearly_beaten():
    oracle = simulator(snr_db=10)
    best = np.array(list(map(int, risctl.optimize(oracle, "tabu", seed=0).pattern)), np.uint8)
    patterns = np.r_[at_random(oracle, 12)[0], [best]]
    assert resume(oracle, patterns, oracle.measure_many(patterns), 0, best)[0] == pytest.approx(1)


def test_stored_patterns_of_the_whole_surface_serve_a_search_of_groups():
    oracle = simulator(snr_db=30)
    before = risctl.optimize(oracle, {"name": "ds", "size": 30}, groups="columns", seed=1)
    assert resume(oracle, before.patterns, before.readings, 0, groups="columns")[0] > 0.95


def test_stored_magnitudes_give_their_wave_back():
    oracle = hall(magnitude_only=True)
    before = risctl.optimize(oracle, budget=80, seed=1)
    share, search = resume(oracle, before.patterns, before.readings, more=0)
    assert share > 0.8
    assert search.findings["direction"] == pytest.approx(before.findings["direction"], abs=2)


def test_a_random_phase_that_was_already_proven_is_not_tested_again():
    oracle = simulator(snr_db=25, coupling=0.2, direct_path_db=10)
    patterns = at_random(oracle, 100)[0]
    patterns[10:20] = patterns[10]
    turns = np.exp(2j * np.pi * np.random.default_rng(0).random((100, 1)))
    share, search = resume(oracle, patterns, oracle.measure_many(patterns) * turns, more=0)
    assert share > 0.9
    assert "only magnitudes" in search.warnings[0]
