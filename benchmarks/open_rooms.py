"""Gain per reading with a line of sight, and with readings that lie.

`auto` meets the beam searches that labs use, in the reference halls. Results are kept in --cache,
so the command resumes where it was stopped.
"""

import argparse
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.comparison import cases
from benchmarks.comparison.cases import FIRST_SEED, Case
from benchmarks.comparison.hall_cases import BUDGETS, CHAMBER, HALLS, OTHER_GRIDS, RIVALS, Hall
from benchmarks.comparison.tables import (
    HEADROOM_HEADER,
    headroom_cells,
    print_table,
    share_with_error,
)
from benchmarks.comparison.trials import Trials

_PARTS = ("halls", "lies", "plot", "grids")
_METHODS = {"auto": "auto"} | RIVALS


def _seeds(case: Case | Hall) -> range:
    return range(FIRST_SEED, FIRST_SEED + case.realizations)


def _print_hall(trials: Trials, hall: Hall) -> None:
    """The rivals read power alone, so magnitudes change nothing for them."""
    methods = ["auto"] if hall.magnitude_only else list(_METHODS)
    best, runs = trials.runs(hall, methods, hall.budgets, _seeds(hall))
    rows = [["auto", *(share_with_error(levels, best) for levels in runs.level[:, :, 0].T)]]
    for method, shares in zip(methods[1:], runs.level.mean(axis=0).T[1:], strict=True):
        rows.append([_METHODS[method], *(f"{share:.3f}" for share in shares / best.mean())])
    rows.append(["auto's CPU ms a reading", *(f"{ms:.1f}" for ms in runs.ms[:, :, 0].mean(axis=0))])
    print_table(f"{hall.title}; {len(best)} rooms", ["readings", *map(str, hall.budgets)], rows)
    shares = runs.level[..., 0] / best[:, None]
    snr_errors = np.abs(runs.snr_db[..., 0] - 20)
    cells = [
        *headroom_cells(shares, runs.headroom_db[..., 0]),
        f"{runs.warnings[..., 0].astype(bool).sum()} of {shares.size}",
        f"{(snr_errors > 3).sum()} of {np.isfinite(snr_errors).sum()}",
        f"{shares[:, -1].min():.2f}",
    ]
    header = [*HEADROOM_HEADER, "runs that warned", "snr_db over 3 dB off", "worst room at the end"]
    print_table("Over all those budgets", header, [cells])


def _print_lies(trials: Trials, group: Sequence[Case]) -> None:
    rows = []
    for case in group:
        best, runs = trials.runs(case, ["auto"], [case.budget], _seeds(case))
        share, warned = share_with_error(runs.level.ravel(), best), runs.warnings.astype(bool).sum()
        rows.append([case.title, str(len(best)), share, str(warned)])
    header = ["readings", "rooms", "auto", "runs that warned"]
    print_table("Readings that lie; 100 elements, mu_n 0.5, 20 dB, 500 readings", header, rows)


def _draw(trials: Trials, drawn: dict[str, Case | Hall], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 4.2), layout="constrained")
    panels = figure.subplots(1, len(drawn), sharey=True)
    for axes, (title, case) in zip(panels, drawn.items(), strict=True):
        best, runs = trials.runs(case, list(_METHODS), BUDGETS, _seeds(case))
        curves = runs.level.mean(axis=0).T / best.mean()
        for label, shares, marker in zip(_METHODS.values(), curves, "osv^D", strict=True):
            look = {"color": "black", "linewidth": 2.5} if label == "auto" else {"linewidth": 1.2}
            axes.plot(BUDGETS, shares, marker=marker, markersize=5, label=label, **look)
        axes.set(title=f"{title} ({len(best)} rooms)", xlabel="budget of readings", xscale="log")
        axes.set_xticks(BUDGETS, map(str, BUDGETS))
        axes.minorticks_off()
        axes.grid(alpha=0.3)
    panels[0].set(ylabel="true gain / best known gain", ylim=(0, 1.02))
    figure.suptitle("256 elements at 20 dB SNR")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)
    print(f"\nGain against readings: {path}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    folder = Path(tempfile.gettempdir()) / "risctl-benchmark"
    parser.add_argument("--only", nargs="+", choices=_PARTS, default=_PARTS)
    parser.add_argument("--cache", type=Path, default=folder / "optimizers.jsonl")
    parser.add_argument("--figure", type=Path, default=folder / "halls.png")
    parser.add_argument("--realizations", type=int, help="of every case, instead of its own number")
    arguments = parser.parse_args()
    if arguments.realizations is not None and arguments.realizations < 1:
        parser.error("--realizations must be at least 1")
    trials = Trials(arguments.cache)

    def sized(*group: Case | Hall) -> list:
        return [replace(c, realizations=arguments.realizations or c.realizations) for c in group]

    for part in arguments.only:
        if part == "lies":
            _print_lies(trials, sized(*cases.LIES))
        elif part == "plot":
            hall, chamber = sized(HALLS[0], CHAMBER)
            _draw(trials, {"Hall, K = 10 dB": hall, "Chamber": chamber}, arguments.figure)
        else:
            for hall in sized(*(HALLS if part == "halls" else OTHER_GRIDS)):
                _print_hall(trials, hall)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
