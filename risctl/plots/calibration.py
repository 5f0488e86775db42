"""A calibration's report: predicted against measured, and what each element does."""

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from risctl.plots import paper
from risctl.plots.element_map import ElementGrid, draw_phases, draw_strengths
from risctl.plots.source import JobSource


def held_out(axes: Axes, source: JobSource) -> None:
    report, unit = source.job["result"]["report"], source.job["surface"]["unit"]
    measured, predicted = report["held_out"]["measured_db"], report["held_out"]["predicted_db"]
    dots = axes.plot(measured, predicted, "o", ms=2.5, mew=0, alpha=0.7, color=paper.colour(0))
    limits = min(*axes.get_xlim(), *axes.get_ylim()), max(*axes.get_xlim(), *axes.get_ylim())
    axes.plot(limits, limits, color=paper.GREY, linewidth=0.6, zorder=1)
    axes.set(xlim=limits, ylim=limits, aspect="equal")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    paper.name_axes(axes, f"Measured ({unit})", f"Predicted ({unit})")
    name = f"{report['held_out']['link']}, held out: {report['level_error_db']:.2f} dB rms"
    paper.legend(axes, {name: dots[0]})


def strengths(axes: Axes, source: JobSource) -> None:
    draw_strengths(axes, _grid(source))


def phases(axes: Axes, source: JobSource) -> None:
    draw_phases(axes, _grid(source))


def _grid(source: JobSource) -> ElementGrid:
    elements = source.job["result"]["report"]["element_map"]
    return ElementGrid(
        (elements["rows"], elements["columns"]),
        elements["strength_db"],
        elements["phase_deg"],
        {"Dead": elements["dead"], "Miswired": elements["miswired"]},
    )
