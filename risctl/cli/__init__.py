"""The command line. Hardware and simulators add their commands through entry points."""

import io
import sys
from importlib.metadata import version
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from risctl import plugins
from risctl.cli import (
    calibrate,
    check_board,
    compare,
    export,
    jobs,
    oracles,
    plot,
    run,
    scan,
    serve,
    steer,
    track,
)
from risctl.errors import InputError, RisctlError


class _BareFlags:
    """Leaves the type off flags in the help, as they take no value."""

    def get_params(self, context: Any) -> Any:
        parameters = super().get_params(context)  # type: ignore[misc]
        for parameter in parameters:
            if getattr(parameter, "is_flag", False):
                parameter.metavar = ""
        return parameters


class _Command(_BareFlags, TyperCommand):
    pass


class _Group(_BareFlags, TyperGroup):
    pass


def _options(
    show_version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Find the best pattern for a reconfigurable intelligent surface. Try `risctl demo`."""
    if show_version:
        print(version("risctl"))


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # on Windows, a pipe knows few letters
        sys.stdout.reconfigure(errors="backslashreplace")
    app = typer.Typer(
        cls=_Group,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode="markdown",
    )
    app.callback(invoke_without_command=True)(_options)
    ours = (
        *(serve.serve, run.run, scan.scan, compare.compare, track.track, calibrate.calibrate),
        *(check_board.check_board, oracles.oracles, oracles.measure, steer.steer, oracles.reload),
        *(jobs.jobs, jobs.job, jobs.pause, jobs.resume, jobs.cancel, jobs.finish),
        *(jobs.edit, jobs.delete, export.export, plot.plot),
    )
    names = [app.command(cls=_Command)(command).__name__.replace("_", "-") for command in ours]
    # Importing a plug-in takes time, so only the one that is called for is loaded.
    wanted = sys.argv[1] if len(sys.argv) > 1 else None
    for name, point in plugins.available("commands").items():
        if wanted == name or wanted not in (*names, *plugins.available("commands")):
            app.command(name, cls=_Command)(point.load())
    try:
        app(prog_name="risctl")
    except RisctlError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
