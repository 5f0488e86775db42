import tracemalloc

import numpy as np
import pytest
import skrf

from risctl import InputError, MntModel
from risctl.patterns import random_patterns
from risctl.physics.bounces import BounceSeries
from tests.networks import LOADS, LOSSY, network, scattering

each_load = pytest.mark.parametrize("loads", LOADS.values(), ids=LOADS)


def patterns(count, elements):
    return random_patterns(np.random.default_rng(5), count, elements)


def terminated_by_skrf(s, reflections):
    """The network that is left when scikit-rf connects a one-port to each port given."""
    frequency = skrf.Frequency.from_f([1e9], unit="Hz")
    left = skrf.Network(frequency=frequency, s=s[None], z0=50)
    for port in sorted(reflections, reverse=True):
        load = skrf.Network(frequency=frequency, s=[[[reflections[port]]]], z0=50)
        left = skrf.network.connect(left, port, load, 0)
    return left.s[0]


@each_load
def test_the_channel_agrees_with_scikit_rf_port_termination(loads):
    s, tx, rx = scattering(1, 45), (7, 0), (3, 44, 20)
    model = MntModel.from_scattering(s, tx, rx, loads)
    antennas = sorted(tx + rx)
    elements = [port for port in range(45) if port not in antennas]
    block = np.ix_([antennas.index(p) for p in rx], [antennas.index(p) for p in tx])
    many = patterns(300, 40)
    for pattern, batched in zip(many[:3], model.channels(many), strict=False):
        reflections = {port: loads[state] for port, state in zip(elements, pattern, strict=True)}
        expected = terminated_by_skrf(s, reflections)[block]
        assert np.abs(model.channel(pattern) - expected).max() < 1e-10
        assert np.abs(batched - expected).max() < 1e-10


def test_coupling_is_the_mean_ratio_of_norms():
    model = network(2, 30)
    own = np.diag(np.diag(model.s_ss))
    ratios = [
        np.linalg.norm(model.s_ss - own, 2) / np.linalg.norm(np.diag(1 / phi) - own, 2)
        for phi in model.reflections(patterns(400, 30))
    ]
    assert model.coupling() == pytest.approx(np.mean(ratios), rel=0.01)


def test_coupling_of_two_matched_elements_is_their_transmission():
    s = np.zeros((4, 4))
    s[2, 3] = s[3, 2] = 0.3
    assert MntModel.from_scattering(s).coupling() == pytest.approx(0.3)


@each_load
@pytest.mark.parametrize("norm", [1e-3, 0.95, 1.4, 2.0, 50], ids=lambda norm: f"norm {norm}")
def test_a_batch_equals_dense_solves_whether_or_not_the_series_converges(loads, norm):
    model, many = network(3, 48, loads, norm), patterns(150, 48)
    expected = np.array([model.channel(pattern) for pattern in many])
    assert np.abs(model.channels(many) - expected).max() < 1e-9 * np.abs(expected).mean()


@pytest.mark.parametrize(("norm", "summed"), [(0.95, True), (3.0, False)])
def test_the_series_answers_only_where_it_converges(norm, summed):
    model = network(3, 64, LOSSY, norm)
    waves = BounceSeries(model.s_ss).waves(np.array(LOSSY), patterns(50, 64), model.s_st[:, 0])
    assert (np.isfinite(waves) == summed).all()


@pytest.mark.parametrize("scale", [0, 1e-60, 1e30])
def test_a_batch_holds_for_waves_beyond_the_range_of_single_precision(scale):
    s = scattering(4, 66)
    s[:, 0] *= scale
    model, many = MntModel.from_scattering(s), patterns(40, 64)
    np.testing.assert_allclose(model.channels(many), [model.channel(p) for p in many], rtol=1e-8)


def test_an_empty_batch_is_empty():
    assert network(1, 64).channels(patterns(0, 64)).shape == (0, 1, 1)


@pytest.mark.parametrize(("elements", "norm"), [(20, 0.9), (40, 0.9), (40, 5.0)])
def test_a_large_batch_needs_little_memory(elements, norm):
    model, many = network(1, elements, norm=norm), patterns(4000, elements)
    tracemalloc.start()
    model.channels(many)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2e6


def test_a_lossless_resonance_is_refused_with_a_remedy():
    model = MntModel.from_scattering(np.diag([0, 0, 1]))
    with pytest.raises(InputError, match=r"loads: .* a little loss"):
        model.channel(np.ones(1, np.uint8))
