"""`risctl emulate`."""

import signal
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer
from pydantic import Field
from threadpoolctl import threadpool_limits

from risctl import limits
from risctl.config import build_oracle, load_config
from risctl.errors import InputError
from risctl.oracle import ChannelOracle
from risctl.patterns import squarest_shape
from risctl.settings import RadioHertz, Seed, Settings, field_error, parse, unknown

from .defect_options import miswiring, numbers

Seconds = Annotated[float, Field(ge=0, le=60)]
_ROOMS = ("mnt", "geometric")


class _Options(Settings):
    wire_s: Seconds
    settle_s: Seconds
    sweep_s: Seconds
    lag_s: Seconds | None
    boot_s: Seconds
    baud: int | None = Field(ge=50)
    port: int = Field(ge=0, le=65_535)
    fault_rate: float = Field(ge=0, le=1)
    seed: Seed
    frequency_hz: RadioHertz


def _option(text: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=text, **more)


def emulate(
    dialect: Annotated[
        str | None, _option("The analyzer's family.", show_default="pna, or rohde-schwarz")
    ] = None,
    protocol: Annotated[
        str, _option("The RIS: opensourceris, generic or python.")
    ] = "opensourceris",
    elements: Annotated[int | None, _option("RIS elements.", show_default="256")] = None,
    coupling: Annotated[
        float | None, _option("Coupling between elements.", show_default="0.5")
    ] = None,
    snr_db: Annotated[float | None, _option("Add noise at this SNR.")] = None,
    seed: Annotated[int, _option("Fixes the channel, the noise and the faults.")] = 1,
    config: Annotated[Path | None, _option("Take the channel from this config file.")] = None,
    oracle: Annotated[str | None, _option("Which oracle of --config, if it has several.")] = None,
    frequency_hz: Annotated[str, _option("For a channel with no frequency axis.")] = "5.53 GHz",
    wire_s: Annotated[float, _option("One pattern on the wire; 0.0059 at 115200 baud.")] = 0,
    settle_s: Annotated[float, _option("How long the elements take to settle.")] = 0,
    sweep_s: Annotated[float, _option("How long a sweep takes.")] = 0,
    boot_s: Annotated[float, _option("How long the RIS takes to boot.")] = 0.53,
    fault_rate: Annotated[float, _option("Random faults per reading, 0 to 1.")] = 0,
    fault: Annotated[list[str] | None, _option("Draw only this fault; may be repeated.")] = None,
    socket: Annotated[bool, _option("Serve the RIS on socket://.", "--socket", metavar="")] = False,
    output: Annotated[Path | None, _option("Write the config to this file too.")] = None,
    receiver: Annotated[str, _option("vna, spectrum-analyzer, zmq or python.")] = "vna",
    transport: Annotated[str, _option("To an analyzer: socket, vxi11 or hislip.")] = "socket",
    room: Annotated[
        str | None, _option("mnt, or geometric for a line of sight.", show_default="mnt")
    ] = None,
    lag_s: Annotated[
        float | None, _option("How late a zmq stream's samples are.", show_default="0.005")
    ] = None,
    baud: Annotated[int | None, _option("The RIS ignores a client at any other rate.")] = None,
    port: Annotated[
        int | None,
        _option("Keep the addresses: the receiver listens here, the RIS on the next ports."),
    ] = None,
    scatter_db: Annotated[
        float | None, _option("A random gain on each reading: its standard deviation.")
    ] = None,
    step_db: Annotated[float | None, _option("Round levels to multiples of this.")] = None,
    miswire: Annotated[
        list[str] | None,
        _option(
            "How the boards are really wired, as KEY=VALUE or BOARD:KEY=VALUE; may be repeated."
        ),
    ] = None,
    swap: Annotated[str | None, _option("Two boards that have changed places, as 1,2.")] = None,
    dead: Annotated[str | None, _option("Elements that stay in state 0, as 5,17.")] = None,
    inverted: Annotated[str | None, _option("Elements that take the opposite state.")] = None,
    stuck: Annotated[
        list[str] | None, _option("Elements that all follow the first of them; may be repeated.")
    ] = None,
) -> None:
    """Run an emulated RIS and receiver, and print the config that reaches them."""
    from .bench import EmulatedBench

    times = {"wire_s": wire_s, "settle_s": settle_s, "sweep_s": sweep_s, "boot_s": boot_s}
    wiring = {"lag_s": lag_s, "baud": baud, "port": port or 0, "frequency_hz": frequency_hz}
    options = parse(_Options, {**times, **wiring, "fault_rate": fault_rate, "seed": seed})
    if fault and not fault_rate:
        raise InputError("--fault picks among random faults; add --fault-rate, such as 0.01")
    given: dict[str, Any] = {
        "room": room,
        "elements": elements,
        "coupling": coupling,
        "snr_db": snr_db,
        "scatter_db": scatter_db,
        "step_db": step_db,
    }
    given = {key: value for key, value in given.items() if value is not None}
    if config:
        if given:
            flag = next(iter(given)).replace("_", "-")
            raise InputError(f"--{flag} does not go with --config; set it in that file")
        if output and output.resolve() == config.resolve():
            raise InputError("--output would overwrite --config; name another file")
        channel = _channel_in(config, oracle)
    elif oracle:
        raise InputError("--oracle names an oracle of a config file; add --config")
    else:
        channel = _room(seed, options.frequency_hz, **given)
    threadpool_limits(1)  # between sweeps, idle BLAS threads would spin on the service's cores
    with EmulatedBench(
        channel,
        receiver=receiver,
        dialect=dialect,
        transport=transport,
        protocol=protocol,
        faults=fault or None,
        use_socket=socket,
        miswire=miswiring(miswire or ()),
        swap=numbers("swap", swap),
        dead=numbers("dead", dead),
        inverted=numbers("inverted", inverted),
        stuck=[numbers("stuck", group) for group in stuck or ()],
        **options.model_dump(),
    ) as bench:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with suppress(KeyboardInterrupt):
            if output:
                _write(output, bench.toml())
            print(bench.toml(), flush=True)
            print("Emulating. Give this config to `risctl serve`; Ctrl-C stops.", file=sys.stderr)
            while True:
                time.sleep(3600)
        struck = "".join(f", {count} {name}" for name, count in sorted(bench.injected.items()))
        print(f"Stopped after {bench.sweeps} sweeps{struck}.", file=sys.stderr)


def _room(
    seed: int, frequency_hz: float, room: str = "mnt", elements: int = 256, **keys: float
) -> ChannelOracle:
    if room not in _ROOMS:
        raise InputError(f"--room: {unknown('room', room, _ROOMS)}")
    size: dict[str, float] = {"elements": elements}
    if room == "geometric":
        if not 1 <= elements <= limits.SIMULATED_ELEMENTS:
            raise field_error("elements", f"use 1 to {limits.SIMULATED_ELEMENTS}")
        rows, columns = squarest_shape(elements)
        size = {"rows": rows, "columns": columns, "frequency_hz": frequency_hz}
    return build_oracle({"kind": room, "coupling": 0.5, "seed": seed, **size, **keys})


def _channel_in(config: Path, name: str | None) -> ChannelOracle:
    simulated = {key: table for key, table in load_config(config).items() if not table.hardware}
    if name is None and len(simulated) != 1:
        found = ", ".join(simulated) or "none"
        raise InputError(f"--oracle must name one simulated oracle of {config} (it has {found})")
    if name is not None and name not in simulated:
        raise InputError(f"--oracle: {unknown('simulated oracle', name, simulated)}")
    return simulated[name or next(iter(simulated))].build()


def _write(path: Path, text: str) -> None:
    try:
        path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; change --output") from None
