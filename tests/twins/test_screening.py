"""Twins from readings that lie, and from readings that only scatter."""

from pathlib import Path

import numpy as np
import pytest

from risctl import optimize
from risctl.oracle import decibels
from risctl.patterns import random_patterns
from risctl.twins import fit, forecast
from tests.twins.rooms import channel, error_db, measured, rng, warned


def turned(values):
    return values * np.exp(2j * np.pi * rng(3).random(len(values)))


@pytest.mark.parametrize("factor", [10, 0.1])
def test_one_bad_reading_in_fifty_costs_under_two_decibels(factor):
    oracle = channel(snr_db=35, direct_path_db=5 if factor < 1 else 0)
    patterns, values = measured(oracle, 800)
    sound = fit(patterns, values, rng())
    values[7::50] *= factor
    spoilt = fit(patterns, values, rng())
    assert error_db(spoilt.model, oracle.models[0]) < error_db(sound.model, oracle.models[0]) + 2
    assert (sound.report.outliers, spoilt.report.readings) == (0, 800)
    assert spoilt.report.outliers == pytest.approx(16, abs=1)
    assert warned(spoilt.report, "interference") and not warned(sound.report, "interference")


@pytest.mark.parametrize(
    "keys",
    [
        {"coupling": 0.8},
        {"snr_db": -10},
        {"direct_path_db": 15, "magnitude_only": True, "step_db": 1},
        {"direct_path_db": 5, "scatter_db": 2.4},
    ],
)
def test_sound_readings_are_all_kept_with_their_phase(keys):
    report = fit(*measured(channel(12, **keys), 400), rng()).report
    assert (report.outliers, report.magnitude_only) == (0, "magnitude_only" in keys)


@pytest.mark.parametrize("repeats", [True, False])
def test_a_random_phase_falls_back_to_magnitudes_with_a_warning(repeats):
    oracle = channel(24, coupling=0, direct_path_db=5)
    patterns = measured(oracle, 600)[0] if repeats else random_patterns(rng(), 600, 24)
    report = fit(patterns, turned(oracle.measure_many(patterns)[:, 0]), rng()).report
    assert report.magnitude_only and report.error_db < -25
    assert warned(report, "only magnitudes were used")


def test_the_log_of_a_greedy_search_gives_a_first_order_twin_that_says_so():
    oracle = channel(64, coupling=0.2, direct_path_db=12, magnitude_only=True)
    log = optimize(oracle, "cd", budget=129, seed=1)
    assert forecast(64, 129, magnitude_only=True)
    twin = fit(log.patterns, log.readings, rng())
    assert twin.report.model == "affine" and twin.report.noise_db is None
    assert warned(twin.report, "first-order twin") and warned(twin.report, "clustered")
    predicted = abs(twin.model.channels(log.patterns)[:, 0, 0])
    true = abs(log.readings[:, 0])
    assert decibels(np.mean((predicted - true) ** 2) / true.var()) < -20


def test_the_log_of_a_greedy_search_gives_a_first_order_twin_that_states_its_limits(shared):
    log = Path(__file__).parents[1] / "files/samples/flip_log.csv"
    job = shared.client.calibrate(table=log, name="flip-log")
    shared.client.delete_oracle("flip-log")
    report = job.result.report
    assert (report.model, report.readings, report.noise_db) == ("affine", 130, None)
    assert report.error_db < -15
    assert "first-order twin" in report.warnings[0] and any(
        "clustered" in w for w in report.warnings
    )
