"""The useful band, and the two states beside a plate, from sweeps whose truth is known."""

import json

import numpy as np
import pytest

from risctl.board_check.band import BandEffect, States, band_effect, state_reflections
from risctl.errors import InputError
from risctl.plots import paper
from risctl.plots.band import draw_band, draw_states

HERTZ = np.linspace(5e9, 6e9, 201)
QUIET = np.zeros(len(HERTZ))


def resonance(centre_hz=5.5e9, width_hz=300e6):
    return 1 / (1 + (2 * (HERTZ - centre_hz) / width_hz) ** 2)


def path(delay_ns):
    return np.exp(-2j * np.pi * HERTZ * delay_ns * 1e-9)


def through_json(document):
    text = json.dumps(document.model_dump(mode="json"), allow_nan=False)
    return type(document).model_validate_json(text)


@pytest.mark.parametrize("width_hz", [30e6, 300e6])
def test_a_resonance_gives_its_centre_and_its_width(width_hz):
    band = band_effect(HERTZ, resonance(5.4e9, width_hz), QUIET)
    assert band.best_hz == 5.4e9
    assert np.ptp(band.useful_hz) == pytest.approx(width_hz, rel=0.13)
    assert band.notes == []


@pytest.mark.parametrize("delay_ns", [10, 17, 40])
def test_a_deep_ripple_neither_cuts_the_band_nor_moves_its_best(delay_ns):
    ripple = np.abs(1 + 0.7 * path(delay_ns)) ** 2  # 15 dB from crest to trough
    band = band_effect(HERTZ, resonance() * ripple, QUIET)
    assert band.best_hz == pytest.approx(5.5e9, abs=25e6)
    assert band.useful_hz == pytest.approx((5.35e9, 5.65e9), abs=25e6)


@pytest.mark.parametrize(("centre_hz", "edge", "end"), [(4.95e9, "lower", 0), (6e9, "upper", -1)])
def test_a_band_that_runs_into_an_edge_says_so(centre_hz, edge, end):
    band = band_effect(HERTZ, resonance(centre_hz), QUIET)
    assert band.best_hz == band.useful_hz[end] == HERTZ[end]
    assert [f"{edge} edge" in note for note in band.notes] == [True]


def test_a_second_band_is_noted():
    band = band_effect(HERTZ, resonance(5.2e9, 80e6) + 0.8 * resonance(5.8e9, 80e6), QUIET)
    assert band.best_hz == pytest.approx(5.2e9, abs=5e6)
    assert "also within 3 dB" in band.notes[0]


def test_noise_alone_names_no_band():
    rng = np.random.default_rng(0)
    bands = [band_effect(HERTZ, rng.normal(size=len(HERTZ)), QUIET + 1) for _ in range(20)]
    assert {(band.best_hz, band.useful_hz) for band in bands} == {(None, None)}
    assert "at no frequency" in bands[0].notes[0]
    assert None in bands[0].effect_db and through_json(bands[0]) == bands[0]


def test_a_noisy_stretch_is_not_taken_for_the_best():
    noise = np.where(HERTZ > 5.9e9, 30, 0.01)
    effect = resonance(5.3e9, 100e6) + noise * np.random.default_rng(1).normal(size=len(HERTZ))
    assert band_effect(HERTZ, effect, noise).best_hz == pytest.approx(5.3e9, abs=10e6)


def test_one_frequency_is_its_own_band():
    band = band_effect([5e9], [1], [0])
    assert (band.best_hz, band.useful_hz, band.noise_db) == (5e9, (5e9, 5e9), [None])


def sweeps(echo=None):
    """State 0 loses 1 dB and state 1 loses 3 dB. The phase between them runs from 120° to 240°."""
    echo = 0.01 * path(12) if echo is None else echo
    empty = 0.05 * path(4)
    zero = 10 ** (-1 / 20) * path(0.3)
    one = zero * 10 ** (-2 / 20) * np.exp(1j * np.radians(np.linspace(120, 240, len(HERTZ))))
    return [empty + echo * reflection for reflection in (zero, one, -1, 0)]


def test_the_states_are_freed_of_the_room_and_the_path():
    states = state_reflections(HERTZ, *sweeps())
    np.testing.assert_allclose(states.loss_db, [QUIET + 1, QUIET + 3])
    np.testing.assert_allclose(states.phase_deg, np.linspace(120, 240, len(HERTZ)))
    assert states.notes == []


def test_the_states_are_null_where_the_plate_does_not_show():
    states = state_reflections(HERTZ, *sweeps(0.01 * path(12) * (HERTZ > 5.1e9)))
    for values in (*states.loss_db, states.phase_deg):
        assert [value is None for value in values] == (HERTZ <= 5.1e9).tolist()
    assert "21 frequencies from 5 to 5.1 GHz" in states.notes[0]
    assert through_json(states) == states


def test_a_plate_that_is_too_small_or_lost_in_noise_is_noted():
    zeros, ones, plate, empty = sweeps()
    (note,) = state_reflections(HERTZ, zeros, ones, (plate + empty) / 2, empty).notes
    assert "more than the plate" in note
    noise = np.random.default_rng(0).normal(size=2 * len(HERTZ)).view(complex)
    notes = state_reflections(HERTZ, zeros, ones, empty + noise, empty).notes
    assert any("at random" in note for note in notes)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [(np.abs, "has no phase"), (np.diff, "200 values for 201"), (lambda s: s * np.nan, "finite")],
)
def test_a_sweep_that_cannot_serve_is_refused(spoil, message):
    zeros, ones, plate, empty = sweeps()
    with pytest.raises(InputError, match=f"plate .*{message}"):
        state_reflections(HERTZ, zeros, ones, spoil(plate), empty)


def test_the_figures_mark_the_band_and_break_the_phase_where_it_wraps():
    effect, silent, loss, phase = paper.new_figure(4).subplots(1, 4)
    draw_band(effect, band_effect(HERTZ, resonance(), QUIET + 0.01))
    draw_band(
        silent, BandEffect(frequencies_hz=[5e9], effect_db=[None], smoothed_db=[None], noise_db=[0])
    )
    losses = [1, 1, None]
    wrapping = States(frequencies_hz=HERTZ[:3], loss_db=(losses, losses), phase_deg=[350, 5, None])
    draw_states(loss, phase, wrapping)
    assert "Best: 5.5 GHz" in [text.get_text() for text in effect.get_legend().get_texts()]
    assert len(silent.get_legend().get_texts()) == 2
    np.testing.assert_equal(phase.lines[-1].get_ydata(), [350, np.nan, 5, np.nan])
