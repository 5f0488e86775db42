"""What all figures share: the size of a journal's column, its type, colours, and saving."""

import io
import os
from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from risctl.errors import StorageError
from risctl.settings import printable

COLUMN_INCHES, HEIGHT_INCHES, POINTS = 3.5, 2.7, 8
# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_DASHES = ("-", "--", "-.", ":")
GREY = "#666666"
#: For whatever a user wrote, in which dollar signs would otherwise start a formula.
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False, "fontsize": POINTS}
_OBJECTIVES = {"max_contrast": "Contrast (dB)", "max_capacity": "Effective SNR (dB)"}


class PaperFigure(Figure):
    """A notebook shows it although pyplot does not know of it."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=150)
        return image.getvalue()


def new_figure(panels: int, rows: int = 1) -> Figure:
    return PaperFigure((COLUMN_INCHES * panels, HEIGHT_INCHES * rows), layout="constrained")


def saved(figure: Figure, path: str | os.PathLike[str] | None) -> Figure:
    if path is None:
        return figure
    try:
        with rc_context({"pdf.fonttype": 42}):  # publishers refuse the default, Type 3
            figure.savefig(path, dpi=300)
    except OSError as error:
        raise StorageError(f"cannot write {path}: {error.strerror}; check the path") from None
    return figure


def colour(number: int) -> str:
    return _COLOURS[number % len(_COLOURS)]


def line_style(number: int) -> dict[str, Any]:
    """Lines differ in their dashes too, for print in grey."""
    return {"color": colour(number), "linestyle": _DASHES[number % len(_DASHES)], "linewidth": 1.2}


def name_axes(axes: Axes, x: str, y: str, grid: bool = True) -> None:
    axes.set_xlabel(x, **PLAIN)
    axes.set_ylabel(y, **PLAIN)
    axes.tick_params(labelsize=POINTS)
    for axis in (axes.xaxis, axes.yaxis):
        axis.get_offset_text().set_fontsize(POINTS)
    if grid:
        axes.grid(True, color="#e2e2e2", linewidth=0.5)
        axes.set_axisbelow(True)


def name_frequency_axes(axes: Axes, y: str) -> None:
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    name_axes(axes, "Frequency (GHz)", y)


def name_places(axes: Axes, names: Sequence[object], most: int = 30) -> None:
    """Write names under 0, 1, 2 and so on, or under some of them if there are too many."""
    places = range(0, len(names), -(-len(names) // most))
    whole = (printable(names[place], 400) for place in places)
    shown = [name if len(name) <= 25 else f"{name[:15]}…{name[-9:]}" for name in whole]
    upright = len(shown) * max(map(len, shown)) > 40
    size = {"fontsize": POINTS - 2} if len(shown) > 20 else {}
    axes.set_xticks(places, shown, rotation=90 if upright else 0, **PLAIN | size)
    axes.set_xlim(-0.6, len(names) - 0.4)


def legend(axes: Axes, entries: Mapping[str, Artist], **place: Any) -> None:
    """Above the axes, where it hides no data, unless another `place` is given."""
    longest = min(max(map(len, entries), default=0), 40)
    above = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "ncols": 60 // (longest + 4)}
    options: dict[str, Any] = {"fontsize": POINTS - 1, "frameon": False, **(place or above)}
    options |= {"handlelength": 1.6, "handletextpad": 0.4, "columnspacing": 1, "borderaxespad": 0.1}
    # The names go in afterwards, as matplotlib drops those that start with an underscore.
    drawn = axes.legend(list(entries.values()), ["-"] * len(entries), **options)
    for text, name in zip(drawn.get_texts(), entries, strict=True):
        text.set(text=printable(name, 40), parse_math=False, usetex=False)


def gain_label(job: Mapping[str, Any]) -> str:
    unit = job["surface"]["unit"]
    if job["request"].get("difference"):
        return f"Switched part ({unit})"
    return "Gain (dB)" if unit == "dB" else f"Power ({unit})"


def objective_name(job: Mapping[str, Any]) -> str:
    return str((job["request"].get("objective") or {}).get("name", "max_gain"))


def objective_label(job: Mapping[str, Any]) -> str:
    return _OBJECTIVES.get(objective_name(job)) or gain_label(job)
