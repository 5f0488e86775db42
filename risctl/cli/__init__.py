"""The command line. Hardware and simulators add their commands through entry points."""

import sys
from importlib.metadata import version
from typing import Annotated

import typer

from risctl import plugins
from risctl.cli import calibrate, export, jobs, oracles, run, scan, serve, steer, track
from risctl.errors import InputError, RisctlError


def _options(
    show_version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Find the best pattern for a reconfigurable intelligent surface. Try `risctl demo`."""
    if show_version:
        print(version("risctl"))


def main() -> None:
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode="markdown",
    )
    app.callback(invoke_without_command=True)(_options)
    ours = (
        *(serve.serve, run.run, scan.scan, track.track, calibrate.calibrate),
        *(oracles.oracles, oracles.measure, steer.steer, oracles.reload),
        *(jobs.jobs, jobs.job, jobs.pause, jobs.resume, jobs.cancel, jobs.finish),
        *(jobs.edit, jobs.delete, export.export),
    )
    names = [app.command()(command).__name__ for command in ours]
    # Importing a plug-in takes time, so only the one that is called for is loaded.
    wanted = sys.argv[1] if len(sys.argv) > 1 else None
    for name, point in plugins.available("commands").items():
        if wanted == name or wanted not in (*names, *plugins.available("commands")):
            app.command(name)(point.load())
    try:
        app(prog_name="risctl")
    except RisctlError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
