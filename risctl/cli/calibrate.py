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
    frequency: Annotated[str | None, typer.Option(help="Fit only this one: 5.53GHz.")] = None,
    start: Annotated[str | None, typer.Option(help="The lower edge of the band to fit.")] = None,
    stop: Annotated[str | None, typer.Option(help="The upper edge of the band to fit.")] = None,
    points: Annotated[int | None, typer.Option(help="Fit at most this many frequencies.")] = None,
    link: Annotated[
        list[str] | None, typer.Option(help="A link to fit, such as S31; may be repeated.")
    ] = None,
    job: Annotated[
        list[str] | None, typer.Option(help="An earlier job to fit; may be repeated.")
    ] = None,
    table: Annotated[Path | None, typer.Option(help="A table of patterns and readings.")] = None,
    columns: Annotated[
        str | None, typer.Option(help="What the table's columns hold: Level=power_dbm,3=hex.")
    ] = None,
    patterns: Annotated[
        Path | None, typer.Option(help="The patterns that the table gives by id.")
    ] = None,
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
    request |= given(start_hz=start, stop_hz=stop, points=points, links=link or None)
    request |= given(columns=columns, patterns=patterns, elements=elements, rows=rows)
    request |= given(label=label, notes=notes)
    with watching(url) as client:
        request |= given(jobs=[job_id(client, text) for text in job] if job else None)
        print_job(client.calibrate(oracle, name=name, table=table, **request), as_json)
