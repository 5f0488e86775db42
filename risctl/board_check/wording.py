"""A board check's findings in words."""

from collections.abc import Iterator

from risctl.board_check.report import BoardReport
from risctl.board_check.slopes import Slopes
from risctl.waves.faults import Faults

UNSEEN = "No effect of the surface stands out of the noise, so nothing could be judged."
UNSEEN_ADVICE = (
    "Check that the board has power, that the frequency is in its band, and that both antennas "
    "face it. Then shield the direct path, lower the noise, or raise the budget."
)


def sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."


def summary(report: BoardReport, wired: str) -> str:
    """`wired` says how the board differs from its config."""
    wiring = {
        "right": "The wiring is right",
        "wrong": f"The wiring is wrong: the surface is {wired}",
        "undetermined": "The wiring is undetermined",
    }[report.wiring]
    counts = {
        "dead": len(report.dead_elements),
        "inverted": len(report.inverted_elements),
        "stuck to a neighbour": 2 * len(report.stuck_together),
        "undetermined": len(report.undetermined_elements),
    }
    found = ", ".join(f"{count} {what}" for what, count in counts.items() if count)
    elements = report.rows * report.columns
    text = f"{wiring}. " + (
        f"Of {elements} elements: {found}." if found else "Every element works."
    )
    if report.band and report.band.best_hz and report.band.useful_hz:
        best, low, high = (hertz / 1e9 for hertz in (report.band.best_hz, *report.band.useful_hz))
        text += f" It works best at {best:.4g} GHz, and well from {low:.4g} to {high:.4g} GHz."
    return text


def about_elements(report: BoardReport, faults: Faults, slopes: Slopes) -> Iterator[str]:
    if report.dead_elements or report.stuck_together:
        yield "Check the diodes and control lines of the faulty elements, or freeze those in jobs."
    if report.undetermined_elements:
        weak = "The undetermined elements are too weak here to be told from dead ones."
        elsewhere = "Sound elements fade too, and fade elsewhere once an antenna has moved."
        if report.more_readings:
            budget = report.measurements + report.more_readings
            yield f"{weak} A new check with a `budget` of {budget} would settle most of them."
        else:
            yield f"{weak} {elsewhere}"
    if not faults.expected.waves:
        yield "With no wave across the board, inverted elements cannot be told from sound ones."
    elif not slopes.has_phase and report.undetermined_elements:
        yield "Magnitudes miss the elements whose path is at right angles to the direct path."
    if slopes.outliers:
        yield (
            f"{slopes.outliers} pairs of readings lay far from the others and were taken again. "
            "Look for interference or a loose cable."
        )
