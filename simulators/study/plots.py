"""A study's plots, laid out like the paper's: a panel for each coupling, with M across."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .design import INITIALIZED, INITS, Design
from .summary import Row

# Okabe and Ito's colours, which stay apart for colour-blind readers.
_COLOURS = {
    "random": "#999999",
    "ds": "#E69F00",
    "ga": "#009E73",
    "rr-cd": "#CC79A7",
    "cd": "#0072B2",
    "tabp": "#D55E00",
    "tabu": "#000000",
    "auto": "#56B4E9",
}
_MARKERS = {"random": ".", "ds": "o", "rr-cd": "^"}
_PANELS_ACROSS = 4


@dataclass(frozen=True)
class _Quantity:
    label: str
    #: A row's mean and standard error.
    read: Callable[[Row], tuple[float, float]]
    log: bool = False


_GAIN = _Quantity("Mean |S21|²", lambda row: (row.gain, row.gain_se))
_EVALUATIONS = _Quantity("Evaluations after the start", lambda r: (r.evaluations, r.evaluations_se))
_TIME = _Quantity("CPU time (ms)", lambda r: (r.time_s * 1e3, r.time_s_se * 1e3), log=True)
_MEMORY = _Quantity(
    "Peak memory (kB)", lambda r: (r.memory_bytes / 1e3, r.memory_bytes_se / 1e3), log=True
)


def write_plots(design: Design, rows: Sequence[Row], folder: Path) -> None:
    # DS and GA take M and 10 M evaluations by definition, and would flatten the others.
    converging = [row for row in rows if row.method in INITIALIZED]
    # A run from a dictionary costs the dictionary's share more, and would hide its curve.
    alone = [row for row in rows if row.method != "random" and row.init == "random"]
    _figure(design, rows, [_GAIN]).savefig(folder / "gain.png")
    _figure(design, converging or rows, [_EVALUATIONS]).savefig(folder / "evaluations.png")
    _figure(design, alone or rows, [_TIME, _MEMORY]).savefig(folder / "resources.png")


def _figure(design: Design, rows: Sequence[Row], quantities: Sequence[_Quantity]) -> Figure:
    across = min(len(design.coupling), _PANELS_ACROSS)
    down = math.ceil(len(design.coupling) / across)
    size = (3.2 * across + 2.8, 3.6 * down * len(quantities) + 0.5)
    figure = Figure(size, dpi=110, layout="constrained")
    grids = figure.subplots(down * len(quantities), across, squeeze=False)
    for quantity, panels in zip(quantities, grids.reshape(len(quantities), -1), strict=True):
        for panel in panels[1:]:
            panel.sharey(panels[0])
        for panel, mu in zip(panels, design.coupling, strict=False):
            _draw(panel, [row for row in rows if row.coupling == mu], quantity, design)
        for panel in panels[len(design.coupling) :]:
            panel.set_visible(False)
        for panel in panels[::across]:
            panel.set_ylabel(quantity.label)
        if not quantity.log:
            panels[0].set_ylim(bottom=0)
    noise = "no noise" if design.snr_db is None else f"SNR {design.snr_db:g} dB"
    figure.supxlabel(
        f"{design.elements} elements, {noise}, {design.realizations} realizations; "
        "bars show one standard error",
        fontsize="medium",
    )
    handles, labels = grids[0, 0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside right center", frameon=False, handlelength=3)
    return figure


def _draw(panel: Axes, rows: Sequence[Row], quantity: _Quantity, design: Design) -> None:
    for method, init, curve in _curves(rows):
        sizes, values = [row.size for row in curve], [quantity.read(row) for row in curve]
        if flat := sizes == [0]:
            sizes, values = [0, max(*design.size, 1)], values * 2
        name = method if method in ("random", "tabu", "auto") else method.upper()
        panel.errorbar(
            sizes,
            [mean for mean, _ in values],
            [error for _, error in values],
            color=_COLOURS[method.removeprefix("casc-")],
            linestyle="--" if "casc" in method else ":" if method in ("random", "tabu") else "-",
            marker="" if flat else _MARKERS[init],
            markerfacecolor="white" if init == "ds" else None,
            markersize=5,
            linewidth=1.3,
            label=name if init == "random" else f"{name} from {init.upper()}",
        )
    active = 1 - rows[0].passive_fraction
    flag = "" if not active else ", not passive" if active == 1 else ", some not passive"
    panel.set_title(rf"$\mu_\mathrm{{n}}$ = {rows[0].coupling:g}{flag}")
    panel.set(xlabel="M", yscale="log" if quantity.log else "linear")
    panel.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    panel.spines[["top", "right"]].set_visible(False)
    panel.grid(alpha=0.25)


def _curves(rows: Sequence[Row]) -> Iterator[tuple[str, str, list[Row]]]:
    """The random start is the point M = 0 of both initializations."""
    for method in dict.fromkeys(row.method for row in rows):
        own = [row for row in rows if row.method == method]
        for init in [init for init in INITS if any(r.init == init for r in own)] or ["random"]:
            yield method, init, [row for row in own if row.init in ("random", init)]
