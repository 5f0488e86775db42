"""A study from start to end: the missing cells under a progress bar, then tables and plots."""

import math
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

import typer
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress
from rich.table import Table

from .design import SIZED, Design
from .results_file import ResultsFile, default_folder, open_results
from .summary import Row, summarize, write_tables
from .workers import check_address, on_cluster, on_cores


def conduct(design: Design, out: Path | None, workers: int | None, scheduler: str | None) -> None:
    if scheduler is not None:
        check_address(scheduler)
    folder, console = out or default_folder(design), Console(markup=False, highlight=False)
    with open_results(folder, design) as results:
        try:
            _compute(design, results, workers, scheduler)
        except KeyboardInterrupt:
            console.print(f"Stopped. {folder} keeps what is done; repeat the command to resume.")
            raise typer.Exit(130) from None
        rows = summarize(design, results.cells())
        write_tables(rows, folder)

        from .plots import write_plots  # matplotlib takes a second to load

        write_plots(design, rows, folder)
    console.print(_table(design, rows))
    console.print(f"Tables and plots are in {folder}", soft_wrap=True)


def _compute(
    design: Design, results: ResultsFile, workers: int | None, scheduler: str | None
) -> None:
    keys, total = results.missing(), len(design.cells())
    console, done = Console(stderr=True), total - len(keys)
    if done:
        console.print(f"Resuming: {done} of {total} channels are done.", highlight=False)
    if not keys:
        return
    if scheduler is None:
        cells = on_cores(design, keys, workers)
    else:
        cells = on_cluster(design, keys, scheduler)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=console, refresh_per_second=2) as progress, closing(cells):
        task = progress.add_task("Channels", total=total, completed=done)
        for cell in cells:
            results.add(cell)
            progress.advance(task)


def _table(design: Design, rows: Sequence[Row]) -> Table:
    """Each method from a random start, and at the largest M."""
    active = {row.coupling for row in rows if row.passive_fraction < 1}
    places = max(3 - math.floor(math.log10(max(row.gain for row in rows))), 0)
    table = Table(
        "method",
        *(f"mu_n {mu:g}" + " *" * (mu in active) for mu in design.coupling),
        title=f"Mean |S21|² ± standard error, {design.realizations} realizations",
        caption="* includes channels that are not passive" if active else None,
    )
    for method in design.method:
        size = max(design.size) if method in SIZED else 0
        shown = [row for row in rows if (row.method, row.size) == (method, size)]
        name = f"{method}, M = {size}" if size else method
        table.add_row(name, *(f"{r.gain:.{places}f} ± {r.gain_se:.{places}f}" for r in shown))
    return table
