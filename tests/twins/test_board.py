import numpy as np
import pytest

from risctl.patterns import random_patterns
from risctl.twins import fit
from tests.twins.rooms import (
    channel,
    design,
    error_db,
    fitted,
    open_room,
    rng,
    s21,
    share_of_best,
    warned,
)


@pytest.fixture(scope="module")
def room():
    oracle = open_room()
    return oracle.models[0], fitted(oracle, 500)


@pytest.fixture(scope="module")
def faulty():
    """Elements 3 and 40 are dead, 11 has its states exchanged, and 21 and 23 their wires."""
    oracle, patterns = open_room(dead_elements=[3, 40], rician_db=15), design(64, 500)
    wired = patterns.copy()
    wired[:, 10] ^= 1
    wired[:, [20, 22]] = patterns[:, [22, 20]]
    return fit(patterns, oracle.measure_many(wired), rng()).report


def test_eight_readings_an_element_give_a_board_twin_that_finds_the_best_pattern(room):
    truth, twin = room
    assert (twin.report.model, twin.report.warnings) == ("board", [])
    assert error_db(twin.model, truth) < min(-22, twin.report.affine_error_db - 12)
    assert share_of_best(twin.model, truth) > 0.97


def test_a_board_twin_at_the_noise_floor_does_not_ask_for_full_coupling():
    report = fitted(open_room(snr_db=18), 500).report
    assert report.model == "board" and report.error_db > report.affine_error_db - 10
    assert not warned(report, "full coupling")


def test_the_report_sets_the_twins_predictions_against_the_held_out_readings(room):
    report = room[1].report
    shown = report.held_out
    measured, predicted = (
        10 ** (np.array(level) / 20) * np.exp(1j * np.radians(phase))
        for level, phase in [
            (shown.measured_db, shown.measured_deg),
            (shown.predicted_db, shown.predicted_deg),
        ]
    )
    possible = s21(room[1].model, design(64, 500))
    assert np.abs(predicted[:, None] / possible - 1).min(axis=1).max() < 0.003
    error = np.mean(np.abs(predicted - measured) ** 2) / possible.var()
    assert 10 * np.log10(error) == pytest.approx(report.error_db, abs=0.5)
    differences = np.subtract(shown.predicted_db, shown.measured_db)
    assert np.sqrt(np.mean(differences**2)) == pytest.approx(report.level_error_db, abs=0.01)


def test_the_map_shows_what_switching_each_element_does(room):
    truth, shown = room[0], room[1].report.element_map
    patterns = random_patterns(rng(), 3000, 64)
    terms = np.c_[2.0 * patterns - 1, np.ones(3000)]
    slopes = np.linalg.lstsq(terms, s21(truth, patterns))[0][:-1]
    assert np.abs(np.angle(slopes * np.exp(-1j * np.radians(shown.phase_deg)))).mean() < 0.1
    assert np.corrcoef(shown.strength_db, np.log(np.abs(slopes)))[0, 1] > 0.9
    assert (shown.rows, shown.columns, shown.dead, shown.miswired) == (8, 8, [], [])


def test_dead_and_miswired_elements_are_named_and_do_not_spoil_the_twin(faulty):
    assert (faulty.element_map.dead, faulty.element_map.miswired) == ([3, 40], [11, 21, 23])
    assert warned(faulty, "Elements 3, 40 had next to no effect")
    assert warned(faulty, "Elements 11, 21, 23 answered out of phase")
    assert faulty.error_db < faulty.affine_error_db - 7


def test_in_a_chamber_a_dead_element_is_named_and_a_faded_one_is_not():
    shown = fitted(channel(dead_elements=[7]), 600).report.element_map
    assert (shown.dead, shown.miswired) == ([7], [])


@pytest.mark.slow
def test_a_board_switched_by_columns_and_partly_frozen_is_still_a_board():
    oracle = open_room(rows=2, columns=32)
    patterns = np.tile(design(32, 400), 2)
    patterns[:, [5, 37]] = 0
    report = fit(patterns, oracle.measure_many(patterns), rng(), rows=2).report
    errors = {tried.model: tried.validation_error_db for tried in report.candidates}
    assert errors["board"] < errors["affine"] - 8
    assert [i for i, level in enumerate(report.element_map.strength_db) if level is None] == [5, 37]
