"""A board check straight from a config file, with no service."""

from collections.abc import Callable
from pathlib import Path

import typer
from rich.console import Console
from rich.progress import Progress

from risctl.board_check.library import CheckedBoard, check_board
from risctl.cli.board_summary import print_board
from risctl.cli.options import pick_oracle
from risctl.cli.plate import read_references
from risctl.config import load_config
from risctl.oracle import ChannelOracle, Reading, WrappedOracle, pattern_kept
from risctl.patterns import Pattern


def check_directly(
    config: Path, name: str | None, budget: int | None, seed: int | None, with_plate: bool
) -> CheckedBoard:
    from risctl.board_check.budget import checked_budget  # only a check pays for its imports

    oracles = load_config(config)
    name = pick_oracle(name, {key: settings.hardware for key, settings in oracles.items()})
    oracle = oracles[name].build()
    budget = checked_budget(budget, oracle.elements)
    console = Console(stderr=True)
    with oracle, pattern_kept(oracle):
        for warning in oracle.warnings:
            typer.echo(f"warning: {warning}", err=True)
        if oracle.pattern is None and oracles[name].hardware:
            typer.echo("The board cannot report its pattern, so a test pattern stays on.", err=True)
        references = read_references(oracle) if with_plate else {}
        with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
            task = bar.add_task("measuring", total=budget)
            watched = _Watched(oracle, lambda: bar.advance(task))
            return check_board(watched, budget, seed, **references)


class _Watched(WrappedOracle):
    def __init__(self, inner: ChannelOracle, on_reading: Callable[[], None]) -> None:
        super().__init__(inner)
        self._on_reading = on_reading

    def restart_noise(self, seed: int, skip: int = 0) -> None:
        self.inner.restart_noise(seed, skip)

    def measure(self, pattern: Pattern) -> Reading:
        self._on_reading()
        return self.inner.measure(pattern)


def show_report(report: CheckedBoard, as_json: bool, plot: Path | None) -> None:
    if as_json:
        print(report.model_dump_json(indent=2))
    else:
        print(f"Checked the board in {report.measurements} readings, with the seed {report.seed}")
        print_board(report)
    if plot:
        from risctl.plots.board_check import board_figure
        from risctl.plots.paper import saved

        saved(board_figure(report), plot)
