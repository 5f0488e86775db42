"""`risctl run`."""

import sys
from typing import Annotated

import typer

from risctl.cli.options import (
    AsJson,
    Baseline,
    Budget,
    Frozen,
    Groups,
    Keep,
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
    pattern_or_file,
)
from risctl.cli.summary import print_job
from risctl.cli.watching import watching
from risctl.client import Client
from risctl.settings import field_error


def run(
    oracle: Annotated[
        str | None, typer.Argument(help="A name, or a simulator as JSON. By default `sim`.")
    ] = None,
    optimizer: Annotated[str, typer.Option(help="A name, or JSON with parameters.")] = "auto",
    objective: Objective = None,
    budget: Budget = None,
    seed: Seed = None,
    size: Annotated[int | None, typer.Option(help="The paper's M, for ds, ga and rr-cd.")] = None,
    within_db: Annotated[
        float | None, typer.Option(help="For auto: end once at most this many dB may be left.")
    ] = None,
    init: Annotated[
        str | None, typer.Option(help="random, current, a pattern, its file, or an optimizer.")
    ] = None,
    groups: Groups = None,
    frozen: Frozen = None,
    verify: Annotated[int | None, typer.Option(help="Fresh readings of the winner.")] = None,
    warm_start: Annotated[str | None, typer.Option(help="An earlier job to start from.")] = None,
    twin: Annotated[str | None, typer.Option(help="The twin for tabu or tabp.")] = None,
    baseline: Baseline = None,
    keep: Keep = None,
    label: Label = None,
    notes: Notes = None,
    tag: Tag = None,
    wait: Wait = True,
    as_json: AsJson = False,
    url: Url = None,
) -> None:
    """Optimize an oracle's pattern. Ctrl-C pauses the job."""
    method, start = name_or_json("--optimizer", optimizer), name_or_json("--init", init)
    if isinstance(method, list):
        raise field_error("--optimizer", "give a name or a JSON object")
    method = {"name": method} if isinstance(method, str) else method
    method |= given(size=size, within_db=within_db)
    method |= given(init=pattern_or_file(start) if isinstance(start, str) else start)
    request = given(
        objective=name_or_json("--objective", objective),
        groups=name_or_json("--groups", groups),
        frozen=name_or_json("--frozen", frozen),
        budget=budget,
        seed=seed,
        verify=verify,
        baseline=baseline and pattern_or_file(baseline),
        keep=keep,
        twin=twin,
        label=label,
        notes=notes,
        tags=parse_tags(tag),
    )
    with watching(url) as client:
        if oracle is None:
            _mention_benches(client)
        request |= given(warm_start=warm_start and job_id(client, warm_start))
        submit = client.optimize if wait else client.submit
        print_job(submit(name_or_json("oracle", oracle or "sim"), method, **request), as_json)


def _mention_benches(client: Client) -> None:
    kinds = {oracle.name: oracle.kind for oracle in client.oracles()}
    benches = [name for name, kind in kinds.items() if kind == "bench"]
    if benches and kinds.get("sim", "bench") != "bench":
        print(
            f"note: this tunes the simulator 'sim'; for the bench, run `risctl run {benches[0]}`",
            file=sys.stderr,
        )
