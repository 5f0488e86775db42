"""`risctl demo`: an emulated bench, the service, and one job through the real drivers."""

import socket
import tempfile
from pathlib import Path
from typing import Annotated

import typer
from threadpoolctl import threadpool_limits

from risctl.cli.summary import print_job
from risctl.client import Client
from risctl.config import DEFAULT_ORACLES, build_oracle, parse_oracles
from risctl.errors import ServiceError

from .emulators.bench import EmulatedBench

_ROOM = {"kind": "mnt", "elements": 256, "coupling": 0.5, "snr_db": 20, "seed": 1}
_BUDGET = 1000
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
        ) as url,
        Client(url) as client,
    ):
        print(f"Optimizing with `auto`; watch it at {url}", flush=True)
        print_job(client.optimize("bench", budget=_BUDGET, seed=1, label="demo"))
        if not once:
            print(f"Dashboard: {url}  API reference: {url}/docs  (Ctrl-C stops)", flush=True)
            server.wait_until_stopped()
