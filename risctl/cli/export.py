"""`risctl export`."""

from pathlib import Path
from typing import Annotated

import typer

from risctl.cli.options import Url, WithTag, job_id, parse_tags
from risctl.client import Client
from risctl.errors import InputError


def export(
    job: Annotated[
        list[str] | None, typer.Argument(help="Jobs' ids, the starts of them, or `last`.")
    ] = None,
    tag: WithTag = None,
    format: Annotated[
        str | None,
        typer.Option(help="csv, npz, mat, json or nc. By default from --output, or csv."),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="By default the job's id, or `jobs`.")
    ] = None,
    url: Url = None,
) -> None:
    """Download the readings of a job, or of several jobs as one file."""
    if not (job or tag):
        raise InputError("name a job, as in `risctl export last`, or give --tag NAME=VALUE")
    with Client(url) as client:
        ids = [job_id(client, text) for text in job or ()]
        if len(ids) == 1 and not tag:
            print(client.export(ids[0], output or f"{ids[0]}.{format or 'csv'}", format))
        else:
            path, tags = output or f"jobs.{format or 'csv'}", parse_tags(tag, bare=True)
            print(client.export_jobs(path, ids or None, format=format, tags=tags))
