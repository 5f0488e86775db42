"""The commands that list, steer and download jobs."""

import json
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import Annotated

import typer

from risctl.cli.options import AsJson, JobId, Url
from risctl.cli.run import watching
from risctl.cli.summary import print_job
from risctl.client import Client
from risctl.client.connection import Reply
from risctl.settings import printable


def jobs(
    state: Annotated[str | None, typer.Option(help="Only jobs in this state.")] = None,
    oracle: Annotated[str | None, typer.Option(help="Only jobs on this oracle.")] = None,
    limit: Annotated[int, typer.Option(min=1, help="How many to list.")] = 20,
    as_json: AsJson = False,
    url: Url = None,
) -> None:
    """List jobs, newest first."""
    with Client(url) as client:
        found = list(islice(client.jobs(state=state, oracle=oracle), limit))
    if as_json:
        print(json.dumps(found, indent=2))
    elif not found:
        print("No jobs. Start one with `risctl run`.")
    else:
        header = ["id", "created", "oracle", "method", "state", "readings", "gain dB", "label"]
        table = [header, *map(_row, found)]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        for row in table:
            print("  ".join(map(str.ljust, row, widths)).rstrip())


def _row(job: Reply) -> list[str]:
    gain_db = job.result and job.result.get("gain_db")
    return [
        job.id,
        f"{datetime.fromisoformat(job.created_at).astimezone():%Y-%m-%d %H:%M}",
        job.oracle or "-",
        job.request.optimizer.name if job.kind == "optimization" else job.kind,
        job.state,
        str(job.measurements),
        "-" if gain_db is None else f"{gain_db:.2f}",
        printable(job.request.label),
    ]


def pause(job: JobId, url: Url = None) -> None:
    """Pause a job, and free its oracle."""
    with Client(url) as client:
        print_job(client.pause(job))


def resume(job: JobId, url: Url = None) -> None:
    """Go on with a paused or interrupted job, and watch it."""
    with watching(url) as client:
        print_job(client.wait(client.resume(job)))


def cancel(job: JobId, url: Url = None) -> None:
    """End a job early. It keeps its readings and its best pattern."""
    with Client(url) as client:
        print_job(client.wait(client.cancel(job)))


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
        print(client.export(job, output or f"{job}.{format or 'csv'}", format))
