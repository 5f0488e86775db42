"""`risctl plot`."""

from pathlib import Path
from typing import Annotated

import typer

from risctl.cli.options import OptionalJobId, Url, job_id, parse_tags
from risctl.client import Client
from risctl.errors import InputError

_KINDS = (
    "convergence, tag, spectrum, links, time, impulse, calibration or board. By default what suits."
)
_TAGS = "NAME to plot against. With no job it is a tag of jobs, and NAME=VALUE chooses among them."


def plot(
    job: OptionalJobId = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="A .png, .svg or .pdf file. By default ID.png."),
    ] = None,
    kind: Annotated[str | None, typer.Option(help=_KINDS)] = None,
    tag: Annotated[list[str] | None, typer.Option(help=_TAGS)] = None,
    polar: Annotated[
        bool | None, typer.Option(help="By default, a job's plot against an angle is polar.")
    ] = None,
    url: Url = None,
) -> None:
    """Save a figure of a job, or of many jobs' gains against one of their tags."""
    tags = parse_tags(tag, bare=True) or {}
    against = [name for name, value in tags.items() if value is None]
    with Client(url) as client:
        if job and len(tags) == len(against) <= 1:
            found = client.job(job_id(client, job))
            path = output or Path(f"{found.id}.png")
            found.plot(path, kind=kind, tag=next(iter(against), None), polar=polar)
        elif not (job or kind or polar) and len(against) == 1:
            path = output or Path("jobs.png")
            client.plot_jobs(client.jobs(tags=tags), path, tag=against[0])
        else:
            raise InputError(
                "plot one job, as in `risctl plot last --tag angle_deg`, or many, as in "
                "`risctl plot --tag room=hall --tag position`"
            )
    print(path)
