"""`risctl steer`."""

import json
from typing import Annotated

import typer

from risctl.cli.options import AsJson, Url, given, name_or_json
from risctl.client import Client


def steer(
    oracle: Annotated[str, typer.Argument(help="The oracle's name.")],
    azimuth: Annotated[
        float | None, typer.Option(help="Degrees to the right of the normal, seen from the front.")
    ] = None,
    elevation: Annotated[float | None, typer.Option(help="Degrees above the normal.")] = None,
    distance: Annotated[
        float | None, typer.Option(help="Focus at this many metres. By default far away.")
    ] = None,
    tx: Annotated[
        str | None, typer.Option(help="The transmitter's place as JSON. By default the oracle's.")
    ] = None,
    pitch_m: Annotated[
        str | None, typer.Option(help="[across, down] as JSON. By default the oracle's.")
    ] = None,
    frequency: Annotated[
        str | None, typer.Option(help="Such as 5.53GHz. By default the middle of the band.")
    ] = None,
    set_pattern: Annotated[
        bool, typer.Option("--set", help="Also put the pattern on the surface.")
    ] = False,
    as_json: AsJson = False,
    url: Url = None,
) -> None:
    """Print the pattern that points the beam at a place, by default the oracle's receiver."""
    rx = given(azimuth_deg=azimuth, elevation_deg=elevation, distance_m=distance)
    keys = given(
        tx=name_or_json("tx", tx), pitch_m=name_or_json("pitch_m", pitch_m), frequency_hz=frequency
    )
    with Client(url) as client:
        pattern = client.steer(oracle, rx or None, **keys)
        if set_pattern:
            client.set_pattern(oracle, pattern)
    print(json.dumps({"pattern": pattern}, indent=2) if as_json else pattern)
