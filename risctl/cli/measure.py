"""`risctl measure`."""

import json
from typing import Annotated

import typer

from risctl.cli.options import AsJson, Url, pattern_or_file
from risctl.client import Client


def measure(
    oracle: Annotated[str, typer.Argument(help="The oracle's name.")],
    pattern: Annotated[
        str | None, typer.Argument(help="Bits, 0x hex, or a file. By default the one in place.")
    ] = None,
    as_json: AsJson = False,
    url: Url = None,
) -> None:
    """Set a pattern and take one reading."""
    with Client(url) as client:
        reading = client.measure(oracle, None if pattern is None else pattern_or_file(pattern))
    print(json.dumps(reading, indent=2) if as_json else f"{reading.gain_db:.2f} dB")
