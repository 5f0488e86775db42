"""A board check in one picture: the elements, the band and the states."""

from itertools import chain

import numpy as np
from matplotlib.figure import Figure

from risctl.board_check.report import BoardReport
from risctl.errors import InputError
from risctl.plots import paper
from risctl.plots.band import draw_band, draw_states
from risctl.plots.element_map import ElementGrid, draw_phases, draw_strengths
from risctl.plots.source import JobSource


def board_figure(report: BoardReport, figure: Figure | None = None) -> Figure:
    """Draw what `risctl.check_board` returned. `figure` is an empty one to draw in."""
    columns = 3 if report.band else 2
    rows = 2 if report.states else 1
    figure = figure or paper.new_figure(columns, rows)
    grid = _as_built(report)
    draw_strengths(figure.add_subplot(rows, columns, 1), grid)
    draw_phases(figure.add_subplot(rows, columns, 2), grid)
    if report.band:
        draw_band(figure.add_subplot(rows, columns, 3), report.band)
    if report.states:
        loss_axes = figure.add_subplot(rows, columns, columns + 1)
        phase_axes = figure.add_subplot(rows, columns, columns + 2)
        draw_states(loss_axes, phase_axes, report.states)
    if report.element_order:
        caption = "The wiring is wrong. Each element is drawn where it really is."
        figure.supxlabel(caption, **paper.PLAIN)
    return figure


def of_job(source: JobSource, figure: Figure | None) -> Figure:
    job = source.job
    if job["kind"] != "board_check" or not job["result"]:
        raise InputError(
            f"job {job['id']} has no board to draw; only a board check that has succeeded has one"
        )
    return board_figure(BoardReport.model_validate(job["result"]), figure)


def _as_built(report: BoardReport) -> ElementGrid:
    """The report counts elements as the config does, which a wrong wiring puts in other places."""
    places = report.element_order or range(1, len(report.strength_db) + 1)
    drivers = np.argsort(places)
    marks = {
        "Dead": report.dead_elements,
        "Inverted": report.inverted_elements,
        "Stuck": list(chain(*report.stuck_together)),
        "Undetermined": report.undetermined_elements,
    }
    return ElementGrid(
        (report.rows, report.columns),
        [report.strength_db[driver] for driver in drivers],
        [report.phase_deg[driver] for driver in drivers],
        {name: [places[number - 1] for number in numbers] for name, numbers in marks.items()},
    )
