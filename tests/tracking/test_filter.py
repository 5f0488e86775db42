"""The filter's parts, each against a case whose answer is known."""

import numpy as np
import pytest

from risctl.noise import NoiseModel
from risctl.tracking import initial, innovation
from risctl.tracking.kalman import ChannelFilter
from risctl.tracking.periodogram import Periodogram
from risctl.tracking.state import StateSpace
from risctl.waves.layout import SwitchLayout

SPACE = StateSpace(SwitchLayout((6, 8)))


def gaussian(rng, *shape):
    return rng.standard_normal((*shape, 2)).view(complex)[..., 0] / np.sqrt(2)


@pytest.mark.parametrize("noise", [1e-3, 0.3])
def test_the_filter_learns_the_slopes_and_the_noise(noise):
    rng = np.random.default_rng(1)
    slopes, states = gaussian(rng, 48) / np.sqrt(48), rng.choice([-1.0, 1.0], (400, 48))
    readings = 0.5 + states @ slopes + np.sqrt(noise) * gaussian(rng, 400)
    one = ChannelFilter(
        SPACE, initial.from_random(SPACE, readings[:20], NoiseModel(), False), False
    )
    for row, reading in zip(states, readings, strict=True):
        one.observe(row, reading, rng)
    assert np.sum(abs(one.factor * one.paths.slopes - slopes) ** 2) < noise / 2
    assert noise / 2 < 2 * one.noise.variance(1.25) < 2 * noise


@pytest.mark.parametrize("mean", [5 + 2j, 0.5j])
def test_the_innovations_of_magnitudes_are_white(mean):
    rng, root = np.random.default_rng(1), np.array([[0.6, 0], [0.3, 0.4]])
    readings = mean + rng.standard_normal((1500, 2)) @ root.T @ np.array([1, 1j])
    pairs = [innovation.of_magnitude(abs(each), mean, root @ root.T) for each in readings]
    # The score has zero mean, and its covariance is the information that the update claims.
    scores = np.array([whitener @ errors for errors, whitener in pairs])
    claimed = np.mean([whitener @ whitener.T for _, whitener in pairs], axis=0)
    assert scores.mean(axis=0) == pytest.approx([0, 0], abs=0.12)
    assert np.cov(scores.T).trace() == pytest.approx(claimed.trace(), rel=0.5)


@pytest.mark.parametrize("rate", [-1.3, 0.4])
def test_the_periodogram_finds_a_turning_direct_path(rate):
    rng, periodogram = np.random.default_rng(1), Periodogram()
    for age in range(-40, 1):
        beam = 12 * np.exp(1j * rng.normal(0, 0.6))
        periodogram.add(abs(beam + (0.6 + 0.8j) * np.exp(1j * rate * age)), beam, beam)
    direct, found = periodogram.better_fit()
    assert found == pytest.approx(rate, abs=0.03) and direct == pytest.approx(0.6 + 0.8j, abs=0.3)


def test_the_periodogram_finds_nothing_in_noise():
    rng, periodogram, fits = np.random.default_rng(1), Periodogram(), []
    for turn in range(320):
        periodogram.add(12 + rng.normal(0, 0.3), 12, 12)
        fits += [periodogram.better_fit()] if turn % 8 == 0 else []
    assert not any(fits)
