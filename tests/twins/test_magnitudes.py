import numpy as np
import pytest

from risctl.oracle import decibels
from risctl.patterns import random_patterns
from tests.twins.rooms import channel, fitted, open_room, rng, share_of_best, warned


def magnitude_error_db(twin, truth):
    patterns = random_patterns(rng(99), 300, truth.elements)
    predicted, true = (np.abs(model.channels(patterns)) for model in (twin, truth))
    return decibels(np.max(np.mean((predicted - true) ** 2, axis=0) / true.var(axis=0)))


def test_a_board_is_fitted_from_magnitudes_and_the_report_says_what_is_unknown():
    oracle = open_room(magnitude_only=True)
    twin = fitted(oracle, 800)
    assert twin.report.magnitude_only and twin.report.held_out.measured_deg is None
    assert magnitude_error_db(twin.model, oracle.models[0]) < -20
    assert share_of_best(twin.model, oracle.models[0]) > 0.97
    assert warned(twin.report, "cannot know a link's phase")


@pytest.mark.slow
def test_a_chamber_is_fitted_in_full_from_readings_that_all_have_one_phase():
    oracle = channel(12)
    twin = fitted(oracle, 600, lambda readings: np.abs(readings) * np.exp(1j))
    assert twin.report.magnitude_only
    assert magnitude_error_db(twin.model, oracle.models[0]) < -30


@pytest.mark.parametrize("coupling", [0, pytest.param(0.6, marks=pytest.mark.slow)])
def test_links_without_phase_are_brought_to_agree_on_their_antennas(coupling):
    oracle = channel(10, coupling=coupling, receivers=2, transmitters=2, magnitude_only=True)
    assert magnitude_error_db(fitted(oracle, 400).model, oracle.models[0]) < -30


def test_magnitudes_need_no_direct_path():
    oracle = open_room(rows=6, columns=6, coupling=0, direct_path_db=None, magnitude_only=True)
    assert fitted(oracle, 300).report.affine_error_db < -20
