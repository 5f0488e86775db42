import numpy as np
import pytest

from risctl import InputError
from risctl.oracle import decibels
from risctl.patterns import random_patterns
from risctl.physics.model_oracle import ModelOracle
from risctl.twins import fit
from tests.twins.rooms import channel, design, fitted, noise, open_room, rng, warned

NARROW = {"start_hz": 5.5e9, "stop_hz": 5.505e9, "points": 8}


def errors_db(twin, oracle):
    """Against the truth, for each value of the twin's readings."""
    patterns, links = random_patterns(rng(99), 200, oracle.elements), twin.report.links
    true = ModelOracle(oracle.models, links=links).measure_many(patterns)
    predicted = ModelOracle(twin.models, links=links).measure_many(patterns)
    return np.array([*map(decibels, np.mean(np.abs(predicted - true) ** 2, 0) / true.var(0))])


def some_links(oracle, count, links):
    patterns = design(oracle.elements, count)
    readings = oracle.measure_many(patterns)[:, [oracle.links.index(link) for link in links]]
    return fit(patterns, readings, rng(), rows=oracle.rows, links=links)


@pytest.mark.slow
def test_four_links_give_full_coupling_from_patterns_that_are_too_few_for_one():
    oracle = channel(24, receivers=2, transmitters=2)
    assert errors_db(fitted(oracle, 250), oracle).max() < -30
    assert some_links(oracle, 250, ["S31"]).report.error_db > -15


@pytest.mark.parametrize("links", [["S31", "S42"], ["S42", "S31", "S32"]])
def test_links_need_not_form_a_matrix(links):
    oracle = channel(12, receivers=2, transmitters=2)
    twin = some_links(oracle, 300, links)
    assert list(twin.report.link_errors_db) == links
    assert errors_db(twin, oracle).max() < -30


def test_two_receivers_share_a_board():
    places = [{"azimuth_deg": 20, "distance_m": 3}, {"azimuth_deg": -45, "elevation_deg": 20}]
    oracle = open_room(rx=places)
    twin = fitted(oracle, 400)
    assert twin.report.model == "board"
    assert errors_db(twin, oracle).max() < -22


def test_a_link_of_mere_noise_is_named_and_does_not_spoil_the_other():
    oracle = channel(12, receivers=2)
    twin = fitted(oracle, 400, lambda readings: np.c_[readings[:, 0], noise(400, 1)])
    assert errors_db(twin, oracle)[0] < -30
    assert warned(twin.report, "predicts S31 poorly")


def test_a_band_averages_the_noise_over_its_frequencies():
    oracle = open_room(rows=4, columns=6, snr_db=10, **NARROW)
    patterns = design(24, 600)
    readings = oracle.measure_many(patterns)
    band = fit(patterns, readings, rng(), rows=4, frequencies_hz=oracle.frequencies_hz)
    alone = fit(patterns, readings[:, 3], rng(), rows=4)
    assert errors_db(band, oracle).max() < errors_db(alone, ModelOracle(oracle.models[3:4]))[0] - 2


@pytest.mark.slow
def test_a_band_follows_through_a_cables_delay_and_starts_anew_where_the_room_is_another():
    rooms = [channel(12, seed=seed).models[0] for seed in (1, 1, 1, 2, 2)]
    oracle = ModelOracle(rooms, np.arange(1, 6) * 1e9)
    delay, seen = np.exp(2.5j * np.arange(5)), []
    patterns = design(12, 300)
    readings = oracle.measure_many(patterns) * delay
    twin = fit(
        patterns, readings, rng(), frequencies_hz=oracle.frequencies_hz, progress=seen.append
    )
    assert np.allclose(
        ModelOracle(twin.models).measure_many(patterns), readings, atol=1e-3 * readings.std()
    )
    assert max(twin.report.link_errors_db["S21"]) < -60
    assert seen == sorted(seen) and seen[-1] == 1


def test_a_frequency_at_which_nothing_changes_is_named():
    readings = np.c_[noise(100, 1), np.ones(100)]
    with pytest.raises(InputError, match="S21 is the same in every reading at 2 GHz"):
        fit(design(12, 100), readings, rng(), frequencies_hz=[1e9, 2e9])
