"""What the PNA driver's checks add to a reading, against a bare pyvisa loop on one emulator."""

import itertools
import statistics
import time

import numpy as np
import pyvisa

from risctl.drivers.vna import VnaSettings, open_vna
from risctl.simulators.emulators.vna import TRANSPORTS, start_vna

ROUNDS, READINGS = 9, 100
SWEEPS = {
    "1 point": {"frequency_hz": 5.53e9},
    "201 points": {"start_hz": 5.2e9, "stop_hz": 5.8e9, "points": 201},
}


def cpu_ms(reading) -> float:
    """Client and emulator together, as they take turns."""
    start = time.process_time()
    for _ in range(READINGS):
        reading()
    return (time.process_time() - start) / READINGS * 1e3


def compare(transport: str, sweep: dict) -> tuple[float, float]:
    count = itertools.count(1)

    def channel(hz):
        return np.exp(1j * hz * 1e-8) / next(count)

    # Only a raw socket needs a terminator; elsewhere it would slow the bare loop down.
    terminator = "\n" if transport == "socket" else None
    with (
        start_vna("pna", channel, transport=transport) as emulator,
        open_vna(VnaSettings(**emulator.config, **sweep)) as vna,
        pyvisa.ResourceManager("@py").open_resource(
            emulator.config["resource"], read_termination=terminator, write_termination="\n"
        ) as link,
    ):

        def bare():
            link.query("SENS1:SWE:MODE SING;*OPC?")
            return link.query_binary_values("CALC1:DATA? SDATA", "d", container=np.array)

        def checked():
            vna.acquire()
            return vna.fetch()

        checked()  # selects the trace for the bare loop too
        bare_ms, checked_ms = zip(
            *((cpu_ms(bare), cpu_ms(checked)) for _ in range(ROUNDS)), strict=True
        )
    return statistics.median(bare_ms), statistics.median(checked_ms)


def main() -> None:
    print(f"CPU time per reading, median of {ROUNDS} alternating rounds of {READINGS}")
    for transport, (name, sweep) in itertools.product(TRANSPORTS, SWEEPS.items()):
        bare_ms, checked_ms = compare(transport, sweep)
        print(
            f"{transport:>6}, {name:>10}: bare {bare_ms:.2f} ms, risctl {checked_ms:.2f} ms, "
            f"added {checked_ms - bare_ms:.2f} ms ({checked_ms / bare_ms:.1f}×)"
        )


if __name__ == "__main__":
    main()
