"""`risctl calibrate`."""

from pathlib import Path
from typing import Annotated

import typer

from risctl.cli.options import (
    AsJson,
    Budget,
    Label,
    Notes,
    Seed,
    Tag,
    Url,
    given,
    job_id,
    parse_tags,
)
from risctl.cli.summary import print_job
from risctl.cli.watching import watching


def calibrate(
    oracle: Annotated[str | None, typer.Argument(help="The oracle to measure.")] = None,
    name: Annotated[str, typer.Option(help="The name of the twin.")] = "twin",
    budget: Budget = None,
    seed: Seed = None,
    frequency: Annotated[str | None, typer.Option(help="Which one of a band: 5.53GHz.")] = None,
    job: Annotated[
        list[str] | None, typer.Option(help="An earlier job to fit; may be repeated.")
    ] = None,
    table: Annotated[Path | None, typer.Option(help="A table of patterns and readings.")] = None,
    elements: Annotated[int | None, typer.Option(help="Elements in the table's patterns.")] = None,
    rows: Annotated[int | None, typer.Option(help="Rows of the table's surface.")] = None,
    label: Label = None,
    notes: Notes = None,
    tag: Tag = None,
    as_json: AsJson = False,
    url: Url = None,
) -> None:
    """Fit a digital twin, and store it as a new oracle. Ctrl-C pauses the job."""
    request = given(budget=budget, seed=seed, frequency_hz=frequency, tags=parse_tags(tag))
    request |= given(elements=elements, rows=rows, label=label, notes=notes)
    with watching(url) as client:
        request |= given(jobs=[job_id(client, text) for text in job] if job else None)
        print_job(client.calibrate(oracle, name=name, table=table, **request), as_json)
