"""`risctl export`."""

from pathlib import Path
from typing import Annotated

import typer

from risctl.cli.options import JobId, Url, job_id
from risctl.client import Client


def export(
    job: JobId,
    format: Annotated[
        str | None, typer.Option(help="csv, npz, mat or json. By default from --output, or csv.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="By default the job's id.")
    ] = None,
    url: Url = None,
) -> None:
    """Download a job's readings."""
    with Client(url) as client:
        id = job_id(client, job)
        print(client.export(id, output or f"{id}.{format or 'csv'}", format))
