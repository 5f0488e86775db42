"""Options that several commands share."""

import json
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Annotated, Any

import typer

from risctl.client import Client
from risctl.errors import InputError, NotFoundError
from risctl.settings import field_error, printable, unknown
from risctl.tags import TagValue

Url = Annotated[
    str | None,
    typer.Option(help="The service. By default RISCTL_URL, or the local one on port 8000."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")]
_JOB = "The job's id, the start of it, or `last`."
JobId = Annotated[str, typer.Argument(help=_JOB)]
OptionalJobId = Annotated[str | None, typer.Argument(help=_JOB)]
Budget = Annotated[int | None, typer.Option(help="The most readings to take.")]
Seed = Annotated[int | None, typer.Option(help="Makes the run repeatable.")]
Label = Annotated[str | None, typer.Option(help="A short name for the job.")]
Notes = Annotated[str | None, typer.Option(help="Free text to keep with the job.")]
Tag = Annotated[list[str] | None, typer.Option(help="NAME=VALUE; may be repeated.")]
WithTag = Annotated[list[str] | None, typer.Option(help="The jobs with this NAME or NAME=VALUE.")]
Objective = Annotated[str | None, typer.Option(help="A name, or JSON.")]
Groups = Annotated[str | None, typer.Option(help="rows, columns, or JSON.")]
Frozen = Annotated[str | None, typer.Option(help="Element numbers, as JSON.")]
Baseline = Annotated[str | None, typer.Option(help="current, off, random, or a pattern.")]
Keep = Annotated[str | None, typer.Option(help="What is left in place: winner, better or found.")]
Wait = Annotated[bool, typer.Option(help="Watch the job to its end.")]


def name_or_json(option: str, text: str | None) -> Any:
    if text is None or not text.lstrip().startswith(("{", "[")):
        return text
    try:
        return json.loads(text)
    except ValueError as error:
        raise field_error(option, f"is not valid JSON ({error}); check its quotes") from None


def pattern_or_file(text: str) -> str | Path:
    """Text with a dot or a slash is a file's name, unless it is made of numbers alone."""
    numbers = re.fullmatch(r"[-+\d\s.,;eE\[\]()]+", text)
    looks_like_a_path = any(mark in text for mark in "./\\") and not numbers
    return Path(text) if looks_like_a_path or os.path.isfile(text) else text


def parse_tags(texts: list[str] | None, bare: bool = False) -> dict[str, TagValue | None] | None:
    """A value is a number if JSON would read it so. A `bare` NAME has the value None."""
    tags: dict[str, TagValue | None] = {}
    for name, equals, value in (text.partition("=") for text in texts or ()):
        if not (equals or bare):
            raise field_error("--tag", f"write NAME=VALUE, such as {printable(name)}=1")
        number = re.fullmatch(r"-?(0|[1-9]\d{0,14})(\.\d+)?([eE][-+]?\d{1,2})?", value, re.ASCII)
        tags[name] = json.loads(value) if number else value if equals else None
    return tags or None


def job_id(client: Client, text: str) -> str:
    """The id that the user means by `last`, or by the start of one."""
    if text != "last":
        with suppress(NotFoundError):
            return str(client.job(text).id)
    meant = (job.id for job in client.jobs() if text == "last" or job.id.startswith(text))
    found: list[str] = list(islice(meant, 1 if text == "last" else 2))
    if len(found) > 1:
        raise InputError(f"'{text}' starts both {found[0]} and {found[1]}; type more of the id")
    if not found:
        raise NotFoundError(f"there is no job '{printable(text)}'; `risctl jobs` lists them")
    return found[0]


def pick_oracle(name: str | None, is_bench: Mapping[str, bool]) -> str:
    """The oracle to examine: the one that is named, or else the only bench."""
    if name is None:
        candidates = [key for key, bench in is_bench.items() if bench] or list(is_bench)
        if len(candidates) != 1:
            raise InputError(f"name the oracle to check: one of {', '.join(candidates)}")
        name = candidates[0]
    elif name not in is_bench:
        raise InputError(unknown("oracle", name, is_bench))
    typer.echo(f"Examining {name}...", err=True)
    return name


def given(**values: object) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}
