"""`risctl check-board`."""

from pathlib import Path
from typing import Annotated

import typer

from risctl.cli.direct_check import check_directly, show_report
from risctl.cli.options import (
    AsJson,
    Budget,
    Label,
    Notes,
    Seed,
    Tag,
    Url,
    Wait,
    given,
    job_id,
    name_or_json,
    parse_tags,
    pick_oracle,
)
from risctl.cli.plate import scan_references
from risctl.cli.summary import print_job
from risctl.cli.watching import watching
from risctl.client import Client
from risctl.errors import InputError
from risctl.plots import require_matplotlib


def check_board(
    oracle: Annotated[
        str | None,
        typer.Argument(help="A name, or a simulator as JSON. By default the only bench."),
    ] = None,
    config: Annotated[
        Path | None, typer.Option(help="Connect to the bench in this file, with no service.")
    ] = None,
    budget: Budget = None,
    seed: Seed = None,
    with_plate: Annotated[
        bool, typer.Option("--with-plate", help="First ask for the empty place and a metal plate.")
    ] = False,
    plate: Annotated[
        str | None, typer.Option(help="An earlier job that measured a plate in the board's place.")
    ] = None,
    empty: Annotated[
        str | None, typer.Option(help="An earlier job that measured the empty place.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(help="Save the picture in this .png, .svg or .pdf file.")
    ] = None,
    label: Label = None,
    notes: Notes = None,
    tag: Tag = None,
    wait: Wait = True,
    as_json: AsJson = False,
    url: Url = None,
) -> None:
    """Check a new board: its wiring, its elements and its band. Ctrl-C pauses the job."""
    if plot:
        require_matplotlib(plot)
    if config:
        of_a_job = given(url=url, plate=plate, empty=empty, label=label, notes=notes, tag=tag)
        _refuse_without_service([*of_a_job, *([] if wait else ["no-wait"])])
        report = check_directly(config, oracle, budget, seed, with_plate)
        show_report(report, as_json, plot)
        return
    if plot and not wait:
        raise InputError("--plot needs the result; drop --no-wait, or use `risctl plot` later")
    if with_plate and (plate or empty):
        raise InputError("--with-plate takes new readings; leave it out, or --plate and --empty")
    request = given(budget=budget, seed=seed, label=label, notes=notes, tags=parse_tags(tag))
    with watching(url) as client:
        chosen = name_or_json("oracle", oracle) or _only_bench(client)
        for key, text in given(plate=plate, empty=empty).items():
            request[key] = job_id(client, text)
        if with_plate:
            request |= scan_references(client, chosen, budget)
        job = client.check_board(chosen, wait=wait, **request)
    print_job(job, as_json)
    if plot and job.result:
        job.plot(plot)


def _refuse_without_service(options: list[str]) -> None:
    if options:
        instead = "use --with-plate" if options[0] in ("plate", "empty") else "leave it out"
        raise InputError(
            f"--{options[0]} needs a service, and --config uses none; {instead}, or drop --config"
        )


def _only_bench(client: Client) -> str:
    return pick_oracle(None, {each.name: each.kind == "bench" for each in client.oracles()})
