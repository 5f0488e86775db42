"""Options that several commands share."""

import json
import os
from pathlib import Path
from typing import Annotated, Any

import typer

from risctl.settings import field_error

Url = Annotated[
    str | None,
    typer.Option(help="The service. By default RISCTL_URL, or the local one on port 8000."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")]
JobId = Annotated[str, typer.Argument(help="The job's id, from `risctl jobs`.")]
Budget = Annotated[int | None, typer.Option(help="The most readings to take.")]
Seed = Annotated[int | None, typer.Option(help="Makes the run repeatable.")]
Label = Annotated[str | None, typer.Option(help="A short name for the job.")]
Notes = Annotated[str | None, typer.Option(help="Free text to keep with the job.")]


def name_or_json(option: str, text: str | None) -> Any:
    if text is None or not text.lstrip().startswith(("{", "[")):
        return text
    try:
        return json.loads(text)
    except ValueError as error:
        raise field_error(option, f"is not valid JSON ({error}); check its quotes") from None


def pattern_or_file(text: str) -> str | Path:
    """Bits and hex hold no dot or slash, so text with one can only be meant as a file."""
    looks_like_a_path = any(mark in text for mark in "./\\") or os.path.isfile(text)
    return Path(text) if looks_like_a_path else text


def given(**values: object) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}
