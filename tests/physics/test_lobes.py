"""Peak, beamwidth and side lobe, against the textbook's uniform line of elements."""

import numpy as np
import pytest

from risctl.physics.lobes import find_lobes


def line_db(angles_deg, elements=16):
    """At half a wavelength, 16 elements have a beam of 6.36° and a side lobe of -13.15 dB."""
    phases = np.pi * np.outer(np.sin(np.radians(angles_deg)), np.arange(elements))
    return 20 * np.log10(np.abs(np.exp(1j * phases).mean(axis=1)) + 1e-9)


def lobes_over(start, stop, step):
    angles = np.arange(start, stop + step / 2, step)
    return find_lobes(angles, line_db(angles) - 40)


@pytest.mark.parametrize("step", [0.25, 2])
def test_a_uniform_line_has_its_textbook_figures(step):
    lobes = lobes_over(-60, 60, step)
    assert (lobes.peak_deg, lobes.peak_db, lobes.notes) == (0, pytest.approx(-40), [])
    assert lobes.beamwidth_deg == pytest.approx(6.36, abs=0.1)
    assert lobes.side_lobe_db == pytest.approx(-13.15, abs=0.1)
    assert abs(lobes.side_lobe_deg) == pytest.approx(10.3, abs=0.4)


def test_noise_on_the_beams_skirt_is_no_side_lobe():
    angles = np.arange(-30, 30, 0.1)
    noise_db = np.random.default_rng(0).normal(0, 0.3, len(angles))
    assert find_lobes(angles, line_db(angles) + noise_db).side_lobe_db == pytest.approx(-13, abs=1)


@pytest.mark.parametrize("end", [359, 360])
def test_a_beam_may_lie_across_the_ends_of_a_full_turn(end):
    angles = np.arange(end + 1.0)
    lobes = find_lobes(angles, line_db(angles) - 30 * (np.cos(np.radians(angles)) < 0))
    assert lobes.peak_deg % 360 == 0 and lobes.beamwidth_deg == pytest.approx(6.36, abs=0.1)


@pytest.mark.parametrize(
    ("angles", "missing", "words"),
    [
        ((-1, 1, 0.5), "peak_deg", "no beam"),
        ((2, 40, 1), "peak_deg", "highest at the last angle, 2°"),
        ((-2, 40, 1), "beamwidth_deg", "on both sides"),
        ((-60, 60, 5), "beamwidth_deg", "finer steps"),
        ((-6, 6, 1), "side_lobe_db", "No side lobe"),
    ],
)
def test_what_the_angles_do_not_show_is_null_with_a_reason(angles, missing, words):
    lobes = lobes_over(*angles)
    assert getattr(lobes, missing) is None and words in lobes.notes[0]


def test_a_rival_lobe_and_a_cut_one_are_noted():
    angles = np.arange(-60.0, 61)
    twins = find_lobes(angles, np.maximum(line_db(angles - 20), line_db(angles + 20) - 1))
    assert (twins.peak_deg, twins.side_lobe_deg) == (20, -20) and "mirror" in twins.notes[0]
    assert "may rise beyond" in lobes_over(-6, 9, 1).notes[0]
