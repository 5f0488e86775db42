"""A job's figure: which panels it has, unless the user chooses."""

from collections.abc import Callable

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from risctl.errors import InputError
from risctl.plots import board_check, calibration, gains, impulse, paper, tags
from risctl.plots.source import JobSource
from risctl.settings import field_error, printable, unknown

Panel = Callable[[Axes, JobSource], None]
_PANELS: dict[str, list[Panel]] = {
    "convergence": [gains.convergence],
    "spectrum": [gains.spectrum],
    "links": [gains.links],
    "time": [gains.over_time],
    "impulse": [impulse.of_job],
    "calibration": [calibration.held_out, calibration.strengths, calibration.phases],
}


def job_figure(
    source: JobSource,
    kind: str | None = None,
    tag: str | None = None,
    polar: bool | None = None,
    figure: Figure | None = None,
) -> Figure:
    job = source.job
    if kind not in (None, "tag", "board", *_PANELS):
        raise field_error("kind", unknown("plot", kind, ["tag", "board", *_PANELS]))
    if tag is not None or polar is not None:
        if kind not in (None, "tag"):
            raise field_error("kind", f"'{kind}' takes no tag and is never polar; leave it out")
        kind = "tag"
    by_tag = None
    if tag is not None:
        by_tag = tag, source.fetch("by-tag", tag=tag)
    elif kind == "tag" or (kind is None and job["kind"] in ("scan", "recording")):
        by_tag = tags.varying_tag(source)
    if by_tag:
        figure = figure or paper.new_figure(1)
        tags.against_tag(figure, source, by_tag, polar)
    elif kind == "tag":
        raise InputError(f"the readings of job {job['id']} have no tag that varies")
    elif kind == "board" or (kind is None and job["kind"] == "board_check" and job["result"]):
        figure = board_check.of_job(source, figure)
    else:
        panels = _panels(source, kind)
        figure = figure or paper.new_figure(len(panels))
        for number, draw in enumerate(panels, 1):
            draw(figure.add_subplot(1, len(panels), number), source)
    if label := job["request"]["label"]:
        figure.suptitle(printable(label, 45), **paper.PLAIN | {"fontsize": paper.POINTS + 1})
    return figure


def _panels(source: JobSource, kind: str | None) -> list[Panel]:
    job, result = source.job, source.job["result"] or {}
    kind = kind or {"calibration": "calibration", "track": "time"}.get(job["kind"])
    if kind == "calibration" and not result.get("report", {}).get("held_out"):
        raise InputError(
            f"job {job['id']} has no calibration report to draw; only a calibration that has "
            "succeeded has one, and not one from release 0.1"
        )
    if kind:
        return _PANELS[kind]
    # A search of a model takes no readings of its own, but it has a before and an after.
    panels: list[Panel] = [gains.convergence] if job["measurements"] or not result else []
    if result and len(job["surface"]["frequencies_hz"]) > 1:
        panels.append(gains.spectrum)
    elif result and (len(source.links) > 1 or not panels):
        panels.append(gains.links)
    return panels
