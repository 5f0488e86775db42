import numpy as np
import pytest

from risctl import build_oracle, check_board
from risctl.plots.board_check import board_figure
from tests.board_check.benches import SWEPT
from tests.board_check.boards import Flawed, one_board, open_room

pytestmark = pytest.mark.slow


def marked(axes):
    """The column and the row of each mark, by its name in the legend."""
    names = [text.get_text() for text in axes.get_legend().get_texts()]
    return {name: line.get_xydata().tolist() for name, line in zip(names, axes.lines, strict=True)}


def test_a_miswired_boards_elements_are_drawn_where_they_really_are():
    room = open_room(snr_db=40)
    # An order that is not its own inverse, so that the direction of the mapping counts.
    board = Flawed(room, one_board(room.shape, wiring="columns"), dead=[10], inverted=[50])
    report = check_board(board, seed=1)
    strengths, phases = board_figure(report).axes
    assert marked(strengths) == marked(phases) == {"Dead": [[2, 3]], "Inverted": [[7, 3]]}
    levels = strengths.images[0].get_array()
    assert np.unravel_index(levels.argmin(), levels.shape) == (2, 1)
    assert phases.images[0].get_array()[2, 6] == report.phase_deg[50]


def test_the_band_and_the_states_get_their_panels():
    room = build_oracle(SWEPT)
    plate = room.measure(np.zeros(36, np.uint8))
    figure = board_figure(check_board(room, seed=1, plate=plate, empty=0 * plate))
    assert [axes.get_ylabel() for axes in figure.axes[2:]] == [
        "Effect of the surface (dB)",
        "Reflection loss (dB)",
        "Phase of state 1 − state 0 (°)",
    ]
