"""`risctl demo`: an emulated bench, the service, and one job through the real drivers."""

import socket
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import numpy as np
import typer
from threadpoolctl import threadpool_limits

from risctl.cli.summary import print_job
from risctl.client import Client
from risctl.client.connection import Reply
from risctl.config import DEFAULT_ORACLES, build_oracle, parse_oracles
from risctl.errors import ServiceError
from risctl.oracle import ChannelOracle
from risctl.physics.steering import far_field

from .emulators.bench import EmulatedBench

_RX_AZIMUTH_DEG = 10
_ROOM = {
    "kind": "geometric",
    "pitch_m": [0.020, 0.013],  # as on an OpenSourceRIS board
    "tx": {"azimuth_deg": -30, "distance_m": 1.5},
    "rx": {"azimuth_deg": _RX_AZIMUTH_DEG, "distance_m": 3},
    "snr_db": 20,
    "seed": 1,
}
_STAGES = (1, 16, 32, 48, 64, 96, 128)  # readings; the last is the budget
_AZIMUTHS_DEG = range(-60, 61, 2)
_SHADES, _SHADE_DB = " .:+#", 3.5
_WIRE_S = 0.006  # a real OpenSourceRIS pattern at 115200 baud


def demo(
    once: Annotated[bool, typer.Option("--once", help="Exit after the job.")] = False,
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="By default 8000, or else a free one.")
    ] = None,
    data_dir: Annotated[
        Path | None, typer.Option(help="Where jobs are kept. By default they are discarded.")
    ] = None,
) -> None:
    """Optimize an emulated bench through the real drivers, then keep serving it."""
    from risctl.api import server  # FastAPI would slow `risctl --help`

    def listener() -> socket.socket:
        try:
            return server.listen("127.0.0.1", 8000 if port is None else port)
        except ServiceError:
            if port is not None:
                raise
            return server.listen("127.0.0.1", 0)

    print("Emulating a 16 x 16 RIS on a serial port and a noisy VNA on a SCPI socket.", flush=True)
    room = build_oracle(_ROOM)
    with (
        threadpool_limits(1),  # the emulator's idle BLAS threads would spin on the job's cores
        tempfile.TemporaryDirectory(prefix="risctl-demo-") as scratch,
        EmulatedBench(room, wire_s=_WIRE_S) as bench,
        server.running(
            parse_oracles({"bench": bench.table, **DEFAULT_ORACLES}),
            listener(),
            data_dir or Path(scratch),
            rooms={"bench": room},
        ) as url,
        Client(url) as client,
    ):
        print(f"`auto` is searching for the receiver; watch it at {url}", flush=True)
        job = client.optimize("bench", budget=_STAGES[-1], seed=1, label="demo")
        _print_beams(room, list(client.measurements(job)))
        print_job(job)
        if not once:
            print(f"Dashboard: {url}  API reference: {url}/docs  (Ctrl-C stops)", flush=True)
            server.wait_until_stopped()


def _print_beams(room: ChannelOracle, measurements: Sequence[Reply]) -> None:
    """The far field of the best pattern so far, as a line of shades for each stage."""
    print("\nWhere the best pattern so far sends its power, by azimuth:")
    print(f"Readings     Gain  {'-60':<30}0{'+60':>30}")
    for stage in _STAGES:
        best = max(measurements[:stage], key=lambda measurement: measurement.gain)
        steps = far_field(room, best.pattern, _AZIMUTHS_DEG) // _SHADE_DB + len(_SHADES) + 1
        shades = "".join(_SHADES[int(step)] for step in np.clip(steps, 0, len(_SHADES) - 1))
        print(f"{stage:8} {best.gain_db:5.1f} dB |{shades}|")
    print(" " * (19 + _AZIMUTHS_DEG.index(_RX_AZIMUTH_DEG)) + "^ the receiver\n")
