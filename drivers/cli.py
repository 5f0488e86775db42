"""`risctl doctor`."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from risctl.cli.options import pick_oracle
from risctl.config import load_config
from risctl.errors import InputError

if TYPE_CHECKING:
    from risctl.doctor import Diagnosis


def doctor(
    name: Annotated[
        str | None, typer.Argument(help="The oracle; by default the only bench.")
    ] = None,
    config: Annotated[Path | None, typer.Option(help="Connect to the bench in this file.")] = None,
    url: Annotated[
        str | None,
        typer.Option(help="Go through the service that holds the bench; by default RISCTL_URL."),
    ] = None,
    find_dead: Annotated[
        bool,
        typer.Option("--find-dead", metavar="", help="Also find elements with no effect; slower."),
    ] = False,
    list_: Annotated[
        bool,
        typer.Option(
            "--list", metavar="", help="Print the ports and resources seen, and a config."
        ),
    ] = False,
) -> None:
    """Check a bench: speed, noise, drift, settling, and whether the RIS has an effect."""
    from risctl.doctor.report import report

    if not (config or url or list_):
        url = os.environ.get("RISCTL_URL")
    if sum(map(bool, (config, url, list_))) != 1:
        raise InputError(
            "give one of --config FILE (connect directly), --url URL (through a running service; "
            "RISCTL_URL does the same) or --list (find instruments)"
        )
    if config:
        typer.echo(report(_directly(config, name, find_dead)))
    elif url:
        typer.echo(report(_through_service(url, name, find_dead)))
    elif name or find_dead:
        raise InputError("--list examines no bench; use --config or --url for that")
    else:
        from .discovery import starter_config

        typer.echo(starter_config(), nl=False)


def _directly(config: Path, name: str | None, find_dead: bool) -> "Diagnosis":
    from risctl.doctor import examine

    oracles = load_config(config)
    name = pick_oracle(name, {key: settings.hardware for key, settings in oracles.items()})
    oracle = oracles[name].build()
    try:
        return examine(oracle, find_dead)
    finally:
        oracle.close()


def _through_service(url: str, name: str | None, find_dead: bool) -> "Diagnosis":
    from risctl import Client
    from risctl.doctor import Diagnosis

    client = Client(url)
    name = pick_oracle(
        name, {oracle["name"]: oracle["kind"] == "bench" for oracle in client.oracles()}
    )
    return Diagnosis.model_validate(client.doctor(name, find_dead=find_dead))
