"""The commands that list oracles and use one by hand."""

import json
from typing import Annotated

import typer

from risctl.cli.options import AsJson, Url, pattern_or_file
from risctl.cli.summary import print_table
from risctl.client import Client
from risctl.client.connection import Reply
from risctl.settings import printable

OracleName = Annotated[str, typer.Argument(help="The oracle's name, from `risctl oracles`.")]


def oracles(as_json: AsJson = False, url: Url = None) -> None:
    """List the benches, simulators and twins that the service has."""
    with Client(url) as client:
        found = client.oracles()
    if as_json:
        print(json.dumps(found, indent=2))
    else:
        _print_oracles(found)


def reload(oracle: OracleName, url: Url = None) -> None:
    """Apply the config file to one oracle again, as after swapping an instrument."""
    with Client(url) as client:
        _print_oracles([client.reload(oracle)])


def _print_oracles(found: list[Reply]) -> None:
    print_table([["name", "kind", "elements", "measures", "frequency", "state"], *map(_row, found)])


def _row(oracle: Reply) -> list[str]:
    axis = oracle.frequencies_hz
    edges = " to ".join(dict.fromkeys(f"{hz / 1e9:g}" for hz in (*axis[:1], *axis[-1:])))
    cause = f"job {oracle.job}" if oracle.job else oracle.error
    return [
        oracle.name,
        oracle.kind,
        f"{oracle.rows} x {oracle.columns}",
        f"{', '.join(oracle.links)} in {oracle.unit}",
        f"{edges} GHz" if axis else "-",
        f"{oracle.state}: {printable(cause, 1000)}" if cause else oracle.state,
    ]


def measure(
    oracle: OracleName,
    pattern: Annotated[
        str | None, typer.Argument(help="Bits, 0x hex, or a file. By default the one in place.")
    ] = None,
    as_json: AsJson = False,
    url: Url = None,
) -> None:
    """Set a pattern and take one reading."""
    with Client(url) as client:
        reading = client.measure(oracle, None if pattern is None else pattern_or_file(pattern))
        unit = client.oracle(oracle).unit
    if as_json:
        print(json.dumps(reading, indent=2))
    elif "links" in reading:
        print_table([[name, f"{link.gain_db:.2f} {unit}"] for name, link in reading.links.items()])
    else:
        print(f"{reading.gain_db:.2f} {unit}")
