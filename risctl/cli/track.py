"""`risctl track`."""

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
    Seed,
    Tag,
    Url,
    Wait,
    given,
    job_id,
    name_or_json,
    parse_tags,
)
from risctl.cli.summary import print_job
from risctl.cli.watching import watching


def track(
    oracle: Annotated[str, typer.Argument(help="A name, or a simulator as JSON.")],
    budget: Budget = None,
    duration_s: Annotated[
        float | None, typer.Option("--duration-s", "--duration", help="Seconds to track for.")
    ] = None,
    max_dip_db: Annotated[
        float | None, typer.Option(help="How far a probe may be expected to lower the link.")
    ] = None,
    warm_start: Annotated[str | None, typer.Option(help="An earlier job to start from.")] = None,
    objective: Objective = None,
    groups: Groups = None,
    frozen: Frozen = None,
    seed: Seed = None,
    label: Label = None,
    notes: Notes = None,
    tag: Tag = None,
    wait: Wait = True,
    as_json: AsJson = False,
    url: Url = None,
) -> None:
    """Keep the link tuned while things move, until `risctl finish`. Ctrl-C pauses the job."""
    request = given(
        budget=budget,
        duration_s=duration_s,
        max_dip_db=max_dip_db,
        objective=name_or_json("--objective", objective),
        groups=name_or_json("--groups", groups),
        frozen=name_or_json("--frozen", frozen),
        seed=seed,
        label=label,
        notes=notes,
        tags=parse_tags(tag),
    )
    with watching(url) as client:
        request |= given(warm_start=warm_start and job_id(client, warm_start))
        print_job(client.track(name_or_json("oracle", oracle), wait=wait, **request), as_json)
