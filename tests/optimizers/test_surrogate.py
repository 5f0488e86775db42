import numpy as np
import pytest

from risctl.optimizers.surrogate.design import choose
from risctl.optimizers.surrogate.kernel import Kernel
from risctl.optimizers.surrogate.learner import Learner
from risctl.optimizers.surrogate.neighbours import Neighbours
from risctl.optimizers.surrogate.posterior import Posterior
from risctl.optimizers.surrogate.spectrum import principal_basis
from risctl.optimizers.surrogate.wave_model import WaveModel
from risctl.search.groups import Blocks, make_grouping
from risctl.waves.layout import SwitchLayout
from risctl.waves.wave import Wave


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def gaussian(rng, *shape):
    return rng.standard_normal((*shape, 2)).view(complex)[..., 0]


def test_the_shortcuts_for_single_flips_agree_with_the_full_posterior(rng):
    states, centre = rng.choice([-1.0, 1.0], (60, 30)), rng.uniform(-0.5, 0.5, 30)
    variances = np.array([1, 1, 0.2, 0.05, 0.01, 0.01, 0.01, 0.1, 0.02])
    kernel = Kernel(variances, rng.dirichlet(np.full(30, 5)), rng.random(30) / 30)
    fit = Posterior(kernel, states, np.linspace(1, 0, 60), rng.random(60), centre)
    fit.condition(gaussian(rng, 60, 2), gaussian(rng, 30, 2) / 10)
    state = rng.choice([-1.0, 1.0], 30)
    means, covariance = fit.joint(np.r_[[state], state * (1 - 2 * np.eye(30))])

    changes, spreads = fit.steps(state, -2 * state)
    assert np.allclose(changes, means[1:] - means[0])
    assert np.allclose(
        spreads, covariance.diagonal()[1:] + covariance[0, 0] - 2 * covariance[0, 1:]
    )
    here, roughly = fit.around(state)
    assert np.allclose(here, means[0])
    assert np.allclose(roughly, changes, atol=0.005)


def wave_model(groups=None, frozen=None):
    grouping = make_grouping((5, 6), groups, frozen, np.zeros(30, np.uint8))
    model = WaveModel.of(
        Neighbours(SwitchLayout((5, 6), grouping.owner)), Wave(1, -0.5, -0.02, 0), 0.1
    )
    return model.with_wave(Wave(-2, 1), 0.01)


def with_trend(rng, model, readings):
    switches = model.neighbours.layout.switches
    variances = np.array([1, 1, 0.2, 0.05, 0.01, 0.01, 0.01, 0.1, 0.02])
    kernel = Kernel(variances, np.full(switches, 1 / switches), np.zeros(switches))
    states = rng.choice([-1.0, 1.0], (len(readings), switches))
    fit = Posterior(
        kernel, states, np.linspace(1, 0, len(states)), rng.random(len(states)), np.zeros(switches)
    )
    fit.set_trend([model.features])
    fit.condition(readings, np.zeros((switches, readings.shape[1]), readings.dtype))
    return fit


@pytest.mark.parametrize("magnitudes", [False, True])
@pytest.mark.parametrize("keys", [{}, {"groups": Blocks(rows=2, columns=1), "frozen": [1, 9]}])
def test_the_shortcuts_for_single_flips_hold_with_a_trend(rng, keys, magnitudes):
    model, readings = wave_model(**keys), gaussian(rng, 40, 2)
    if magnitudes:
        model, readings = model.with_phasor(0, 2, 0.3j), np.abs(readings)
    fit = with_trend(rng, model, readings)
    state = rng.choice([-1.0, 1.0], model.neighbours.layout.switches)
    means, covariance = fit.joint(np.r_[[state], state * (1 - 2 * np.eye(len(state)))])

    changes, variances = fit.steps(state, -2 * state)
    apart = covariance.diagonal()[1:] + covariance[0, 0] - 2 * covariance[0, 1:]
    assert np.allclose(changes, means[1:] - means[0], atol=1e-5)
    assert np.allclose(variances, apart, atol=1e-5)
    assert np.allclose(fit.around(state)[0], means[0], atol=1e-5)


def test_a_trend_adds_its_functions_outer_product_to_the_covariance(rng):
    fit = with_trend(rng, wave_model(), gaussian(rng, 40, 1))
    functions = fit.trend.at(fit.signs)
    covariance = np.linalg.inv(fit.whitener.T @ fit.whitener) + functions @ functions.conj().T
    assert np.allclose(fit.precision @ covariance, np.eye(40))
    assert np.allclose(covariance @ fit.weights, fit.residuals)


def test_neighbours_pair_up_within_the_grid_and_never_around_its_edge():
    neighbours = wave_model().neighbours
    element, offset = np.nonzero(neighbours.paired)
    apart = np.subtract(np.divmod(neighbours.ahead[element, offset], 6), np.divmod(element, 6))
    assert np.allclose(np.hypot(*apart), neighbours.distances[offset])
    assert (neighbours.distances[offset] == 1).sum() == 5 * 5 + 4 * 6


def settle(learner):
    return [learner.fit() for _ in range(4)][-1]


def learned(states, readings):
    return settle(Learner(states, readings, lambda: None))


@pytest.mark.parametrize("noise", [0.01, 1.0])
def test_the_noise_is_learned_from_the_readings(rng, noise):
    states = rng.choice([-1.0, 1.0], (200, 8))
    readings = states @ gaussian(rng, 8, 1) + noise * gaussian(rng, 200, 1)
    assert learned(states, readings).noise.mean() == pytest.approx(noise**2, rel=0.3)


def test_noise_that_grows_with_the_level_is_learned_as_a_share(rng):
    states = rng.choice([-1.0, 1.0], (300, 8))
    readings = (states @ gaussian(rng, 8, 1)) * (1 + 0.1 * gaussian(rng, 300, 1))
    learner = Learner(states, readings, lambda: None)
    settle(learner)
    assert learner.noise.share == pytest.approx(0.02, rel=0.3) and learner.noise.floor < 0.03


def test_predictions_are_for_the_present_phase_of_a_drifting_bench(rng):
    states, slopes = rng.choice([-1.0, 1.0], (140, 20)), gaussian(rng, 20, 1)
    turned = np.exp(1j * np.linspace(-1, 0, 140))[:, None]
    fit = learned(states, (3 + states @ slopes) * turned + 0.05 * gaussian(rng, 140, 1))
    assert np.allclose(fit.joint(states[:9])[0], 3 + states[:9] @ slopes, atol=0.2)


def test_a_band_keeps_the_components_of_its_signal_and_drops_the_noise(rng):
    noise = 0.3 * gaussian(rng, 100, 50)
    assert len(principal_basis(gaussian(rng, 100, 3) @ gaussian(rng, 3, 50) + noise, 0.18)) == 3
    assert len(principal_basis(0.5 * gaussian(rng, 100, 50) + noise, 0.18)) == 50


def test_readings_go_where_they_settle_the_contest_and_not_twice_without_noise():
    covariance = np.diag([0.0, 1, 1, 1, 50])  # the last is the least known, but no rival
    assert choose(covariance, 1e-9, np.array([1.0, 3, 2]), [], 3)[0].tolist() == [2, 3, 1]


def test_the_lead_of_a_chosen_start_is_put_down_to_its_elements(rng):
    slopes = gaussian(rng, 100, 1)
    start = np.sign(slopes.real.T)
    states = np.r_[start.repeat(3, axis=0), rng.choice([-1.0, 1.0], (30, 100))]
    readings = 30 + states @ slopes + 2 * gaussian(rng, 33, 1)
    learner = Learner(states, readings, lambda: None)
    learner.trust_first()
    fit = settle(learner)
    expected = 30 + np.r_[start, -start] @ slopes
    assert np.abs(fit.joint(np.r_[start, -start])[0] - expected).max() < 0.15 * abs(expected[0])


def test_a_stretch_of_readings_is_never_scaled_by_more_than_3_db(rng):
    states, slopes = rng.choice([-1.0, 1.0], (140, 20)), gaussian(rng, 20, 1)
    fading = np.geomspace(3, 1, 140)[:, None]
    readings = (3 + states @ slopes) * fading + 0.05 * gaussian(rng, 140, 1)
    learner = Learner(states, readings, lambda: None)
    settle(learner)
    assert np.ptp(learner._drift.real) * 20 / np.log(10) == pytest.approx(3, abs=0.1)
