from dataclasses import replace

import numpy as np
import pytest

from risctl import MntModel
from risctl.patterns import random_patterns
from risctl.twins.board import BoardModel
from risctl.twins.least_squares import Descent
from risctl.twins.offsets import OffsetGrid
from risctl.twins.ports import Ports
from risctl.twins.propagation import Propagation
from risctl.twins.readings import Sample
from risctl.waves.layout import SwitchLayout
from tests.twins.rooms import rng

PORTS = Ports.of(["S31", "S41", "S42"])
PATTERNS = random_patterns(rng(), 600, 11)
#: Three rows of four, with one cell empty.
GRID = OffsetGrid(np.delete(np.indices((3, 4)).reshape(2, -1).T, 5, axis=0))


def draw(seed, *shape):
    return rng(seed).standard_normal((*shape, 2)).view(complex)[..., 0]


def symmetric(seed, size):
    upper = np.triu(size * draw(seed, 15, 15), 1)
    return upper + upper.T


def predict(scattering):
    model = MntModel.from_scattering(scattering, [11, 12], [13, 14])
    return model.channels(PATTERNS)[:, [0, 1, 1], [0, 0, 1]]


def sample(readings, magnitude_only):
    values = np.abs(readings) + 0j if magnitude_only else readings
    return Sample(
        PATTERNS, np.arange(600), np.arange(11), values, lambda: None, PORTS, magnitude_only
    )


@pytest.mark.parametrize("magnitude_only", [False, True])
def test_the_derivatives_match_finite_differences(magnitude_only):
    seen = np.abs if magnitude_only else np.asarray
    scattering, step, values = symmetric(1, 0.08), symmetric(2, 1), draw(3, 600, 3)
    propagation = Propagation(sample(values, magnitude_only))
    residuals = propagation.residuals(scattering.astype(np.complex64), 1e-5)
    expected = seen(values) - seen(predict(scattering))
    assert np.allclose(np.abs(residuals), np.abs(expected), atol=1e-5)
    slope = (seen(predict(scattering + 1e-7 * step)) - seen(predict(scattering))) / 1e-7
    gradient, curved = propagation.gradient(residuals), propagation.curvature(step.astype("F"))
    assert np.vdot(step, gradient).real == pytest.approx(np.vdot(slope, expected).real, rel=1e-3)
    assert np.vdot(step, curved).real == pytest.approx(np.vdot(slope, slope).real, rel=1e-3)


@pytest.mark.parametrize("magnitude_only", [False, True])
def test_descent_finds_a_nearby_board_exactly(magnitude_only):
    kernel, swings = 0.05 * draw(1, 11), np.array([0.1, -1 + 0.2j])
    truth = BoardModel(GRID, PORTS, kernel, np.array([2, 7]), swings, draw(2, 3), None, None, ())
    truth = truth.around(0.4 * draw(3, 4, 11))
    start = replace(truth, kernel=0.7 * kernel, swings=swings + 0.1, details=1.1j * truth.details)
    start = replace(start, details=start.details * [[1], [1], [-1], [-1]])
    readings = predict(truth.scattering)
    *_, found = Descent(sample(readings, magnitude_only), start, np.full(3, 1e-9))
    assert np.allclose(np.abs(predict(found.scattering)), np.abs(readings), atol=1e-3)


def test_switches_form_a_grid_only_if_they_are_evenly_spaced():
    pairs = SwitchLayout((1, 8), np.array([0, 0, 1, 1, -1, -1, 2, 2]))
    assert pairs.cells.tolist() == [[0, 0], [0, 1], [0, 3]]
    assert SwitchLayout((1, 6), np.array([0, -1, 1, -1, -1, 2])).cells is None
