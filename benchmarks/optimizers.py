"""Gain per reading in a chamber: `auto` against the paper's methods and three from outside risctl.

Every method gets the same channels, noise and budget, and its winner is scored on the exact
model. Results are kept in --cache, so the command resumes where it was stopped.
"""

import argparse
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.comparison import cases, effort
from benchmarks.comparison.cases import FIRST_SEED, Case
from benchmarks.comparison.tables import (
    HEADROOM_HEADER,
    headroom_cells,
    print_table,
    share_with_error,
)
from benchmarks.comparison.trials import METHODS, Trials

_PARTS = ("headline", "robustness", "others", "plot", "computing", "retuning")
_RETUNED_ROOMS = 20
_FIRST_RETUNED = 2 * FIRST_SEED  # two rooms from FIRST_SEED on informed auto's warm start


def _levels(trials: Trials, case: Case, budget: int, methods=tuple(METHODS)) -> np.ndarray:
    """A row for each room: the reference, then the true level that each method reaches."""
    seeds = range(FIRST_SEED, FIRST_SEED + case.realizations)
    best, runs = trials.runs(case, methods, [budget], seeds)
    return np.c_[best, runs.level[:, 0]]


def _compared(trials: Trials, case: Case, methods: Sequence[str]) -> list[str]:
    levels = _levels(trials, case, case.budget, methods)
    best, *means = levels.mean(axis=0)
    shares = np.array(means) / best
    if case.objective["name"] == "min_gain":
        cells = [f"{10 * np.log10(share):.1f} dB" for share in shares]
    else:
        cells = [share_with_error(levels[:, 1], levels[:, 0]), *(f"{s:.3f}" for s in shares[1:])]
    seeds = range(FIRST_SEED, FIRST_SEED + case.realizations)
    runs = trials.runs(case, ["auto"], [case.budget], seeds)[1]
    headroom = headroom_cells(levels[:, 1] / levels[:, 0], runs.headroom_db.ravel())
    return [case.title, str(len(seeds)), *cells, *headroom, str(runs.warnings.astype(bool).sum())]


def _draw(trials: Trials, drawn: Sequence[Case], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 4), layout="constrained")
    panels = figure.subplots(1, len(drawn), sharey=True)
    for axes, case in zip(panels, drawn, strict=True):
        means = np.array([_levels(trials, case, b).mean(axis=0) for b in cases.DRAWN_BUDGETS])
        for column, (label, marker) in enumerate(zip(METHODS.values(), "osv^DxP*", strict=True), 1):
            look = {"color": "black", "linewidth": 2.5} if label == "auto" else {"linewidth": 1.2}
            shares = means[:, column] / means[:, 0]
            axes.plot(cases.DRAWN_BUDGETS, shares, marker=marker, markersize=5, label=label, **look)
        title = case.title.replace("mu_n", r"$\mu_n$ =")
        axes.set(title=title, xlabel="budget of readings", ylim=(0, 1.02))
        axes.grid(alpha=0.3)
    panels[0].set_ylabel("true gain / best known gain")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=8)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)
    print(f"\nGain against readings: {path}")


def _print_retuning(trials: Trials, count: int) -> None:
    seeds = range(_FIRST_RETUNED, _FIRST_RETUNED + count)
    means = np.mean([trials.of_auto(effort.retuning, seed) for seed in seeds], axis=0)
    rows = [
        [f"{move:g}", *(f"{gain / best:.3f}" for gain in gains), f"{readings:.0f}"]
        for move, (best, *gains, readings) in zip(effort.MOVES, means, strict=True)
    ]
    header = ["correlation", "old winner", *effort.RETUNING, "readings, warm"]
    print_table(f"Retuning at 20 dB in {count} rooms, with 100 readings or 500", header, rows)


def _print_computing(trials: Trials) -> None:
    rows = []
    for elements, budget, snr_db in effort.SIZES:
        taken, ms, mib, share = trials.of_auto(
            effort.computing, elements, budget, snr_db, FIRST_SEED
        )
        numbers = f"{elements} {snr_db} {taken:.0f} {ms:.1f} {mib:.0f} {share:.3f}".split()
        rows.append(numbers)
    header = ["elements", "SNR, dB", "readings", "ms a reading", "peak MiB", "gain"]
    print_table("auto's own computing, one run each", header, rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    folder = Path(tempfile.gettempdir()) / "risctl-benchmark"
    parser.add_argument("--cache", type=Path, default=folder / "optimizers.jsonl")
    parser.add_argument("--figure", type=Path, default=folder / "optimizers.png")
    parser.add_argument("--realizations", type=int, help="of every case, instead of its own number")
    parser.add_argument("--only", nargs="+", choices=_PARTS, default=_PARTS)
    parser.add_argument("--no-rivals", action="store_true", help="run `auto` alone in the tables")
    arguments = parser.parse_args()
    if arguments.realizations is not None and arguments.realizations < 1:
        parser.error("--realizations must be at least 1")
    trials = Trials(arguments.cache)

    def sized(group: Sequence[Case]) -> list[Case]:
        return [replace(c, realizations=arguments.realizations or c.realizations) for c in group]

    methods = ["auto"] if arguments.no_rivals else list(METHODS)
    header = ["case", "rooms", *map(METHODS.get, methods), *HEADROOM_HEADER, "runs that warned"]
    for part, title, group in [
        ("headline", "True gain over the best known; 100 elements, 500 readings", cases.HEADLINE),
        ("robustness", "Robustness; a null is in dB against random patterns", cases.ROBUSTNESS),
        ("others", "Other channels and objectives", cases.OTHER_PHYSICS),
    ]:
        if part in arguments.only:
            print_table(title, header, [_compared(trials, case, methods) for case in sized(group)])
    if "plot" in arguments.only:
        _draw(trials, sized(cases.DRAWN), arguments.figure)
    if "computing" in arguments.only:
        _print_computing(trials)
    if "retuning" in arguments.only:
        _print_retuning(trials, arguments.realizations or _RETUNED_ROOMS)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
