import json
from dataclasses import replace

import numpy as np
import pytest

from risctl import InputError, optimize
from risctl.oracle import decibels, mean_gain
from risctl.patterns import parse_pattern, random_patterns
from risctl.physics.model_oracle import ModelOracle
from risctl.twins import FitReport, default_budget, fit, forecast
from tests.twins.rooms import board, channel, design, error_db, measured, noise, rng, s21, warned


@pytest.fixture(scope="module")
def table():
    return measured(channel(), 600)


def test_the_winner_of_a_full_twin_has_the_predicted_and_the_best_gain():
    oracle = channel(32)
    twin = fit(*measured(oracle, 2000), rng())
    assert (twin.report.model, twin.report.warnings) == ("full", [])
    assert twin.report.error_db < twin.report.affine_error_db - 20
    assert twin.model.loads == (-1, 1)
    assert np.array_equal(twin.model.s_ss, twin.model.s_ss.T)
    exact = ModelOracle(oracle.models)
    winner = optimize(ModelOracle([twin.model]), "tabu", seed=1)
    reached = mean_gain(exact.measure(parse_pattern(winner.pattern, 32)))
    assert winner.gain == pytest.approx(reached, rel=0.03)
    assert reached > 0.98 * optimize(exact, "tabu", seed=1).gain


@pytest.mark.parametrize("elements", [8, 20])
def test_readings_with_no_noise_are_matched_almost_exactly(elements):
    oracle = channel(elements, snr_db=None, coupling=0.75)
    twin = fit(*measured(oracle, default_budget(elements)), rng())
    assert error_db(twin.model, oracle.models[0]) < -70


def test_a_board_in_line_of_sight_is_fitted_down_to_the_noise():
    truth, patterns = board(6, reach=9), design(36, 2200)
    exact = s21(truth, patterns)
    twin = fit(patterns, exact + noise(2200, 0.02 * exact.std()), rng())
    assert error_db(twin.model, truth) < -33


def test_few_readings_of_a_large_board_with_no_line_of_sight_give_neighbour_coupling():
    truth, patterns = board(9, reach=1.5), design(81, 1000)
    truth = replace(truth, s_st=truth.s_st * np.exp(2j * np.pi * rng(1).random((81, 1))))
    report = fit(patterns, s21(truth, patterns), rng()).report
    assert report.model == "neighbour"
    assert report.error_db < report.affine_error_db - 3
    assert set(forecast(81, 1000)) <= set(report.warnings)


def test_a_channel_without_coupling_gives_an_affine_twin():
    twin = fit(*measured(channel(coupling=0, snr_db=25), 1000), rng())
    assert twin.report.model == "affine"
    assert twin.report.error_db == twin.report.affine_error_db
    assert not twin.model.s_ss.any()


def test_a_twin_from_too_few_readings_promises_no_more_than_the_channel_gives():
    oracle = channel(100, coupling=0.75)
    twin = fit(*measured(oracle, 1200), rng())
    winner = optimize(ModelOracle([twin.model]), "tabu", seed=1)
    reached = mean_gain(oracle.models[0].channel(parse_pattern(winner.pattern, 100)))
    assert winner.gain == pytest.approx(reached, rel=0.3)


def test_the_reported_error_and_noise_are_those_of_fresh_readings():
    oracle = channel(snr_db=25)
    twin = fit(*measured(oracle, 3000), rng())
    patterns = random_patterns(rng(5), 3000, 16)
    fresh, exact = oracle.measure_many(patterns)[:, 0], s21(oracle.models[0], patterns)
    for reported, model in [
        (twin.report.error_db, s21(twin.model, patterns)),
        (twin.report.noise_db, exact),
    ]:
        assert reported == pytest.approx(decibels(mean_gain(fresh - model) / fresh.var()), abs=1)


def test_held_out_readings_have_no_say_in_the_twin(table):
    patterns, values = table
    distinct = np.sort(np.unique(patterns, axis=0, return_index=True)[1])[:40]
    patterns, values = patterns[distinct], values[distinct]
    first, unheard = fit(patterns, values, rng()), 0
    for row in range(40):
        changed = values.copy()
        changed[row] += 0.01 * values.std()
        other = fit(patterns, changed, rng())
        assert other.report.error_db != first.report.error_db
        unheard += error_db(other.model, first.model, patterns) < -100
    assert unheard == first.report.readings_held_out == 5


def test_repeats_cannot_make_noise_look_predictable():
    patterns, values = random_patterns(rng(), 120, 16), noise(120, 1)
    report = fit(np.tile(patterns, (10, 1)), np.tile(values, 10), rng()).report
    assert report.error_db > -3
    assert report.readings_held_out == 120
    assert report.readings_used == 1080
    assert warned(report, "predicts poorly")
    assert warned(report, "120 different patterns cannot support")


@pytest.mark.parametrize("scale", [1e-5, 1e-200, 1e9j])
def test_neither_the_scale_nor_a_strong_direct_path_matters(table, scale):
    patterns, values = table
    twin = fit(patterns, scale * (values + 300), rng())
    restored = s21(twin.model, patterns) / scale - 300
    assert decibels(mean_gain(restored - values) / values.var()) < -30


def test_lossy_loads_and_dead_elements_are_absorbed():
    oracle = channel(loads=[[0.7, 0.1], [-0.2, 0.6]], coupling=0.5, dead_elements=[3, 7], snr_db=60)
    twin = fit(*measured(oracle, 800), rng())
    assert error_db(twin.model, oracle.models[0]) < -35


def test_drift_is_taken_out_and_the_twin_is_the_bench_at_the_end():
    truth, patterns = channel().models[0], design(16, 1500)
    exact, time = s21(truth, patterns), np.linspace(-1, 0, 1500)
    values = exact * np.exp(0.03 * time + 0.2j * time**2) + noise(1500, 0.01 * exact.std())
    twin = fit(patterns, values, rng())
    assert error_db(twin.model, truth) < -35
    assert warned(twin.report, "drifted")


def test_a_steady_bench_shows_no_drift(table):
    assert fit(*table, rng()).report.drift_db is None


def test_grouped_opposed_and_frozen_elements_are_fitted_and_named():
    truth, patterns = channel(coupling=0.3).models[0], design(16, 900)
    patterns[:, 1], patterns[:, 3], patterns[:, 15] = patterns[:, 0], 1 - patterns[:, 2], 1
    twin = fit(patterns[:800], s21(truth, patterns[:800]), rng())
    assert error_db(twin.model, truth, patterns[800:]) < twin.report.affine_error_db - 10
    assert warned(twin.report, "Elements 1, 2, 3, 4 changed only in groups")
    assert warned(twin.report, "Element 16 never changed")


def test_an_element_that_hardly_changed_is_named():
    patterns = design(16, 400)
    patterns[:, 4] = np.arange(400) == 7
    report = fit(patterns, s21(channel().models[0], patterns), rng()).report
    assert warned(report, "Element 5 hardly ever changed")


@pytest.mark.parametrize("optimizer", ["cd", {"name": "ga", "size": 40}])
def test_an_optimizers_readings_are_fitted_with_a_warning(optimizer):
    run = optimize(channel(24), optimizer, seed=1)
    report = fit(run.patterns, run.readings[:, 0], rng()).report
    assert report.error_db < 0
    assert warned(report, "clustered")


def test_a_seed_fixes_the_fit_and_progress_rises_to_one(table):
    seen = []
    first, second = fit(*table, rng(3), progress=seen.append), fit(*table, rng(3))
    assert first.report == second.report
    assert np.array_equal(first.model.s_ss, second.model.s_ss)
    assert seen == sorted(seen)
    assert 0 <= seen[0] < 0.5 < seen[-1] == 1


@pytest.mark.parametrize("calls", [0, 30, 300])
def test_a_checkpoint_ends_the_fit(table, calls):
    left = iter(range(calls))

    def checkpoint():
        if next(left, None) is None:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fit(*table, rng(), checkpoint=checkpoint)


@pytest.mark.parametrize("seed", range(12))
def test_odd_tables_give_a_finite_twin_and_a_report_in_plain_json(seed):
    draw = rng(seed)
    elements, count = draw.integers(9, 20), draw.integers(150, 300)
    patterns = (draw.random((count, elements)) < draw.uniform(0.15, 0.85)).astype(np.uint8)
    patterns[draw.random(count) < 0.3] = patterns[0]
    values = [
        noise(count, 1),
        1 + 1j * patterns[:, 0],
        1j * patterns[:, 0] + patterns[:, 1] * patterns[:, 2],
        np.exp(1j * patterns.sum(axis=1)),
        np.where(np.arange(count) == count // 2, 1j, 1e-9),
        noise(count, 1) ** -3,
    ][seed % 6]
    twin = fit(patterns, values, draw)
    assert np.isfinite(s21(twin.model, patterns)).all()
    text = json.dumps(twin.report.model_dump(), allow_nan=False)
    assert FitReport.model_validate_json(text) == twin.report


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda p, s: (p, 0 * s), "same in every reading"),
        (lambda p, s: (p, np.where(np.arange(600) == 4, np.nan, s)), "reading 5 is not a finite"),
        (lambda p, s: (p, s[:-1]), "one S21"),
        (lambda p, s: (2 * p, s), "pattern 1 has a state"),
        (lambda p, s: (p[:0], s[:0]), "no table"),
        (lambda p, s: (p[np.arange(600) % 20], s), "only 20 different patterns"),
    ],
)
def test_unusable_readings_are_refused_with_the_reason(table, spoil, words):
    with pytest.raises(InputError, match=words):
        fit(*spoil(*table), rng())


def test_rows_must_divide_the_surface(table):
    with pytest.raises(InputError, match="rows: must divide"):
        fit(*table, rng(), rows=5)
