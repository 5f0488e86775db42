import numpy as np
import pytest

from risctl import InputError, MntModel, optimize
from risctl.patterns import random_patterns
from risctl.physics.model_oracle import ModelOracle
from risctl.physics.neighbourhood import Neighbourhood
from risctl.physics.woodbury import Terminated
from risctl.search.groups import make_grouping
from tests.networks import LOADS, band, network, scattering


def flipped(pattern, elements):
    other = pattern.copy()
    other[elements] ^= 1
    return other


@pytest.mark.parametrize("loads", LOADS.values(), ids=LOADS)
def test_trials_equal_dense_solves_after_thousands_of_flips(loads):
    model, rng = network(1, 16, loads), np.random.default_rng(0)
    held = Terminated(model, random_patterns(rng, 1, 16)[0])
    for element in rng.integers(16, size=3999):
        held.flip(element)
    expected = [model.channel(flipped(held.pattern, element)).item() for element in range(16)]
    assert held.s21 == pytest.approx(model.channel(held.pattern).item(), abs=1e-12)
    assert [held.trial(element) for element in range(16)] == pytest.approx(expected, abs=1e-12)
    assert held.trials() == pytest.approx(expected, abs=1e-12)


def test_passing_through_a_sharp_resonance_costs_no_accuracy():
    s = scattering(2, 8, norm=0.5)
    s[2], s[:, 2] = 1e-7 * s[2], 1e-7 * s[:, 2]
    s[2, 2], s[2, 0], s[1, 2] = 1 - 1e-12, 0.3, 0.3
    model, off = MntModel.from_scattering(s), np.zeros(6, np.uint8)
    held = Terminated(model, off)
    held.flip(0)
    held.flip(0)
    assert held.s21 == pytest.approx(model.channel(off).item(), abs=1e-12)


@pytest.mark.filterwarnings("ignore:invalid value")
@pytest.mark.parametrize("optimizer", ["cd", "tabu", {"name": "cd", "model": "mnt"}])
def test_a_flip_into_a_lossless_resonance_is_refused(optimizer):
    s = scattering(2, 5, norm=0.5)
    s[2], s[:, 2] = 0, 0
    s[2, 2] = 1
    with pytest.raises(InputError, match="resonates"):
        optimize(ModelOracle([MntModel.from_scattering(s)]), optimizer, seed=0)


@pytest.mark.parametrize("antennas", [(1, 1), (3, 2)])
def test_the_oracle_equals_dense_solves_under_any_mix_of_steps_and_jumps(antennas):
    dense, rng = band(24, 2, antennas), np.random.default_rng(1)
    fast, seen = ModelOracle(dense.models), [np.zeros(24, np.uint8)]
    for _ in range(800):
        base = seen[-min(rng.integers(1, 4), len(seen))]
        seen.append(flipped(base, rng.permutation(24)[: rng.choice([0, 1, 1, 1, 2, 5, 6, 7, 12])]))
        assert fast.measure(seen[-1]) == pytest.approx(dense.measure(seen[-1]), abs=1e-12)
    assert fast.measure_many(seen[:9]) == pytest.approx(dense.measure_many(seen[:9]), abs=1e-12)


@pytest.mark.parametrize("groups", [None, {"rows": 2, "columns": 2}])
def test_cd_costs_one_dense_solve_besides_its_verification(groups, monkeypatch):
    model, solves, channel = network(1, 64), [], MntModel.channel
    monkeypatch.setattr(MntModel, "channel", lambda *args: solves.append(1) or channel(*args))
    assert optimize(ModelOracle([model]), "cd", seed=1, groups=groups).measurements > 20
    assert len(solves) == 1


@pytest.mark.parametrize("rx", [(1,), (1, 13)])
@pytest.mark.parametrize("seed", range(12))
def test_rounding_does_not_make_cd_flip_an_element_with_no_effect(seed, rx):
    s, dead = scattering(seed, 14), [0, 1, 6]
    s[np.add(dead, 2)] = s[:, np.add(dead, 2)] = 0
    result = optimize(ModelOracle([MntModel.from_scattering(s, rx=rx)]), "cd", seed=seed)
    assert [int(result.pattern[element]) for element in dead] == list(result.patterns[0, dead])


@pytest.mark.parametrize(
    ("groups", "frozen"), [(None, None), (None, [2]), ("rows", [1, 2]), ("columns", None)]
)
@pytest.mark.parametrize(("points", "antennas"), [(3, (1, 1)), (3, (2, 3)), (1, (3, 2))])
def test_the_neighbourhood_predicts_the_flip_of_every_switch(groups, frozen, points, antennas):
    dense = band(12, points, antennas)
    grouping = make_grouping((3, 4), groups, frozen, np.ones(12, np.uint8))
    first, second = random_patterns(np.random.default_rng(2), 2, grouping.switches)
    here = Neighbourhood(dense.models, grouping, first)
    here.move_to(second)
    neighbours = np.array([flipped(second, switch) for switch in range(grouping.switches)])
    assert here.reading() == pytest.approx(dense.measure(grouping.expand(second)))
    assert here.trials() == pytest.approx(dense.measure_many(grouping.expand(neighbours)))
