"""`risctl run` and `risctl calibrate`: submit a job and watch it."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from risctl.cli.options import (
    AsJson,
    Budget,
    Label,
    Notes,
    Seed,
    Url,
    given,
    name_or_json,
    pattern_or_file,
)
from risctl.cli.summary import print_job
from risctl.client import Client
from risctl.settings import field_error


@contextmanager
def watching(url: str | None) -> Iterator[Client]:
    """A client, and a word on what became of the job after Ctrl-C."""
    try:
        with Client(url) as client:
            yield client
    except KeyboardInterrupt as interrupt:
        print(*getattr(interrupt, "__notes__", ["the job goes on"]), file=sys.stderr)
        raise


def run(
    oracle: Annotated[str, typer.Argument(help="A name, or a simulator as JSON.")] = "sim",
    optimizer: Annotated[str, typer.Option(help="A name, or JSON with parameters.")] = "auto",
    objective: Annotated[str | None, typer.Option(help="A name, or JSON.")] = None,
    budget: Budget = None,
    seed: Seed = None,
    size: Annotated[int | None, typer.Option(help="The paper's M, for ds, ga and rr-cd.")] = None,
    init: Annotated[
        str | None, typer.Option(help="random, current, a pattern, its file, or an optimizer.")
    ] = None,
    groups: Annotated[str | None, typer.Option(help="rows, columns, or JSON.")] = None,
    frozen: Annotated[str | None, typer.Option(help="Element numbers, as JSON.")] = None,
    verify: Annotated[int | None, typer.Option(help="Fresh readings of the winner.")] = None,
    warm_start: Annotated[str | None, typer.Option(help="An earlier job to start from.")] = None,
    twin: Annotated[str | None, typer.Option(help="The twin for tabu or tabp.")] = None,
    label: Label = None,
    notes: Notes = None,
    wait: Annotated[bool, typer.Option(help="Watch the job to its end.")] = True,
    as_json: AsJson = False,
    url: Url = None,
) -> None:
    """Optimize an oracle's pattern. Ctrl-C pauses the job."""
    method, start = name_or_json("--optimizer", optimizer), name_or_json("--init", init)
    if isinstance(method, list):
        raise field_error("--optimizer", "give a name or a JSON object")
    method = {"name": method} if isinstance(method, str) else method
    method |= given(size=size, init=pattern_or_file(start) if isinstance(start, str) else start)
    request = given(
        objective=name_or_json("--objective", objective),
        groups=name_or_json("--groups", groups),
        frozen=name_or_json("--frozen", frozen),
        budget=budget,
        seed=seed,
        verify=verify,
        warm_start=warm_start,
        twin=twin,
        label=label,
        notes=notes,
    )
    with watching(url) as client:
        submit = client.optimize if wait else client.submit
        print_job(submit(name_or_json("oracle", oracle), method, **request), as_json)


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
    as_json: AsJson = False,
    url: Url = None,
) -> None:
    """Fit a digital twin, and store it as a new oracle. Ctrl-C pauses the job."""
    request = given(budget=budget, seed=seed, frequency_hz=frequency, jobs=job or None)
    request |= given(elements=elements, rows=rows, label=label, notes=notes)
    with watching(url) as client:
        print_job(client.calibrate(oracle, name=name, table=table, **request), as_json)
