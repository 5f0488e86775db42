"""`risctl compare`."""

import json
import re
import sys
from pathlib import Path
from typing import Annotated

import typer

from risctl.cli.options import (
    AsJson,
    Budget,
    Frozen,
    Groups,
    Label,
    Notes,
    Objective,
    Tag,
    Url,
    given,
    name_or_json,
    parse_tags,
    pattern_or_file,
)
from risctl.cli.watching import watching
from risctl.client.comparison import ComparisonReply
from risctl.client.comparison_plan import OptimizerChoice, labelled
from risctl.errors import InputError, RisctlError
from risctl.plots import require_matplotlib
from risctl.settings import field_error, printable


def compare(
    oracle: Annotated[str | None, typer.Argument(help="A name, or a simulator as JSON.")] = None,
    optimizer: Annotated[
        list[str] | None,
        typer.Option(help="Names with commas between them, or JSON; may be repeated."),
    ] = None,
    seeds: Annotated[int, typer.Option(help="How many runs each optimizer gets.")] = 10,
    budget: Budget = None,
    name: Annotated[
        str | None, typer.Option(help="The comparison's name. Alone, it shows an earlier one.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="A .png, .svg or .pdf file. By default NAME.png."),
    ] = None,
    objective: Objective = None,
    groups: Groups = None,
    frozen: Frozen = None,
    verify: Annotated[int | None, typer.Option(help="Fresh readings of each winner.")] = None,
    baseline: Annotated[
        str | None, typer.Option(help="random (the default), current, off, or a pattern.")
    ] = None,
    keep: Annotated[
        str | None, typer.Option(help="What a job leaves: found (the default), winner or better.")
    ] = None,
    label: Label = None,
    notes: Notes = None,
    tag: Tag = None,
    wait: Annotated[bool, typer.Option(help="Watch the jobs to their end.")] = True,
    as_json: AsJson = False,
    url: Url = None,
) -> None:
    """Compare optimizers over seeds. Ctrl-C pauses, and the same command goes on."""
    request = given(
        budget=budget,
        objective=name_or_json("--objective", objective),
        groups=name_or_json("--groups", groups),
        frozen=name_or_json("--frozen", frozen),
        verify=verify,
        baseline=baseline and pattern_or_file(baseline),
        keep=keep,
        label=label,
        notes=notes,
        tags=parse_tags(tag),
    )
    if output:
        require_matplotlib(output)
    with watching(url) as client:
        if oracle and optimizer:
            where, chosen = name_or_json("oracle", oracle), _optimizers(optimizer)
            comparison = client.compare(where, chosen, seeds, name=name, wait=wait, **request)
        elif name and not (oracle or optimizer or request):
            comparison = client.comparison(name)
        else:
            raise InputError(
                "name an oracle and optimizers, as in `risctl compare bench --optimizer cd,auto`, "
                "or give --name alone to see an earlier comparison"
            )
    print(json.dumps(comparison, indent=2) if as_json else comparison)
    if any(row.runs for row in comparison.table):
        _save_figure(comparison, output)


def _optimizers(texts: list[str]) -> dict[str, OptimizerChoice]:
    chosen: dict[str, OptimizerChoice] = {}
    for text in texts:
        more = labelled(name_or_json("--optimizer", text))
        if twice := chosen.keys() & more.keys():
            raise field_error(
                "--optimizer", f"'{printable(min(twice))}' is there twice; remove one"
            )
        chosen |= more
    return chosen


def _save_figure(comparison: ComparisonReply, output: Path | None) -> None:
    try:
        require_matplotlib()
    except RisctlError as error:  # the table is worth having without it
        print(f"note: {error}", file=sys.stderr)
        return
    path = output or Path(re.sub(r"[^\w-]", "_", comparison.name)[:60] + ".png")
    comparison.plot(path)
    print(f"Figure: {path}", file=sys.stderr)
