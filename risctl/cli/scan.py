"""`risctl scan`."""

from pathlib import Path
from typing import Annotated

import typer

from risctl.cli.options import (
    AsJson,
    Baseline,
    Keep,
    Label,
    Notes,
    Objective,
    Seed,
    Tag,
    Url,
    Wait,
    given,
    name_or_json,
    parse_tags,
    pattern_or_file,
)
from risctl.cli.summary import print_job
from risctl.cli.watching import watching
from risctl.errors import InputError

_ANGLES = "Steer over these angles: START:STOP:STEP, or a list with commas."
_DIFFERENCE = "Read each pattern and its inverse, and keep half the difference."


def scan(
    oracle: Annotated[str, typer.Argument(help="A name, or a simulator as JSON.")],
    file: Annotated[Path | None, typer.Argument(help="A file that lists the patterns.")] = None,
    column: Annotated[
        str | None, typer.Option(help="The file's column or variable that holds the patterns.")
    ] = None,
    random: Annotated[int | None, typer.Option(help="Measure this many random patterns.")] = None,
    azimuth: Annotated[str | None, typer.Option(help=_ANGLES)] = None,
    elevation: Annotated[str | None, typer.Option(help=_ANGLES)] = None,
    codebook: Annotated[str | None, typer.Option(help="A steering codebook, as JSON.")] = None,
    repeats: Annotated[int | None, typer.Option(help="Readings of each pattern.")] = None,
    difference: Annotated[bool, typer.Option("--difference", help=_DIFFERENCE)] = False,
    objective: Objective = None,
    seed: Seed = None,
    baseline: Baseline = None,
    keep: Keep = None,
    label: Label = None,
    notes: Notes = None,
    tag: Tag = None,
    wait: Wait = True,
    as_json: AsJson = False,
    url: Url = None,
) -> None:
    """Measure the patterns of a file, random ones, or a codebook. Ctrl-C pauses the job."""
    steered = name_or_json("--codebook", codebook)
    if angles := given(azimuth_deg=azimuth, elevation_deg=elevation):
        steered = steered | angles if isinstance(steered, dict) else angles
    if [file, random, steered].count(None) != 2:
        raise InputError("give one of a file, --random COUNT, and --azimuth START:STOP:STEP")
    request = given(
        column=column,
        random=random,
        codebook=steered,
        repeats=repeats,
        difference=difference or None,
        objective=name_or_json("--objective", objective),
        seed=seed,
        baseline=baseline and pattern_or_file(baseline),
        keep=keep,
        label=label,
        notes=notes,
        tags=parse_tags(tag),
    )
    with watching(url) as client:
        print_job(client.scan(name_or_json("oracle", oracle), file, wait=wait, **request), as_json)
