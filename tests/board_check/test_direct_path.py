"""The figures of benchmarks/direct_path.py."""

import shutil

import pytest

from benchmarks import direct_path

pytestmark = pytest.mark.slow


@pytest.mark.skipif(not shutil.which("nec2c"), reason="needs nec2c")
def test_the_phase_between_a_solved_boards_states_is_right_to_5_degrees():
    board, band_hz = direct_path.Board(side=6), direct_path.BAND_HZ[::2]
    states = direct_path.measured_states(board, band_hz)
    assert states.phase_deg == pytest.approx(list(map(board.plane_wave_deg, band_hz)), abs=5)
    assert states.phase_deg[-1] - states.phase_deg[0] > 45 and states.notes == []


def test_a_gated_radiation_pattern_is_right_to_1_db_in_a_room_with_echoes():
    patterns = direct_path.radiation_patterns(rician_db=10)
    assert direct_path.worst_error_db(patterns["Gated"], patterns["True"]) < 1
    assert direct_path.worst_error_db(patterns["Plain"], patterns["True"]) > 10
