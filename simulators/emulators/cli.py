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

from risctl.config import build_oracle, load_config
from risctl.errors import InputError
from risctl.oracle import ChannelOracle
from risctl.settings import Hertz, Seed, Settings, parse, unknown

Seconds = Annotated[float, Field(ge=0, le=60)]


class _Options(Settings):
    wire_s: Seconds
    settle_s: Seconds
    sweep_s: Seconds
    boot_s: Seconds
    fault_rate: float = Field(ge=0, le=1)
    seed: Seed
    frequency_hz: Hertz


def _option(text: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=text, **more)


def emulate(
    dialect: Annotated[str, _option("The analyzer's family.")] = "pna",
    protocol: Annotated[str, _option("The RIS: opensourceris or generic.")] = "opensourceris",
    elements: Annotated[int | None, _option("RIS elements.", show_default="256")] = None,
    coupling: Annotated[float | None, _option("Coupling mu_n.", show_default="0.5")] = None,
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
    socket: Annotated[bool, _option("Serve the RIS on socket://.", "--socket")] = False,
    output: Annotated[Path | None, _option("Write the config to this file too.")] = None,
) -> None:
    """Run an emulated RIS and analyzer, and print the config that reaches them."""
    from .bench import EmulatedBench
    from .faults import FAULTS

    times = {"wire_s": wire_s, "settle_s": settle_s, "sweep_s": sweep_s, "boot_s": boot_s}
    options = parse(
        _Options, times | {"fault_rate": fault_rate, "seed": seed, "frequency_hz": frequency_hz}
    )
    if fault and not fault_rate:
        raise InputError("--fault picks among random faults; add --fault-rate, such as 0.01")
    given = {"elements": elements, "coupling": coupling, "snr_db": snr_db}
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
        defaults = {"kind": "mnt", "elements": 256, "coupling": 0.5, "seed": seed}
        channel = build_oracle(defaults | given)
    threadpool_limits(1)  # between sweeps, idle BLAS threads would spin on the service's cores
    with EmulatedBench(
        channel,
        dialect=dialect,
        protocol=protocol,
        faults=fault or FAULTS,
        use_socket=socket,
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
