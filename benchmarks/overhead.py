"""What the whole service adds to a reading, over a bare pyserial and pyvisa loop.

python -m benchmarks.overhead [ROW ...]
"""

import statistics
import sys
import tempfile
import time
import tomllib
from pathlib import Path

import numpy as np
import pyvisa
import serial

from benchmarks.emulated import emulated_bench
from risctl import Client
from risctl.client.connection import Reply
from risctl.patterns import random_patterns
from tests.running import RunningService

ROUNDS = 3
# Wire time, sweep time and readings. 5.9 ms is an OpenSourceRIS pattern at 115200 baud.
CASES = [(0, 0, 2000), (0, 0.01, 500), (0.0059, 0.01, 400), (0.0059, 0.12, 100)]


def bare_loop(table: dict, count: int) -> float:
    """The least that a correct script does, with no 40 ms socket delay: seconds a reading."""
    rng = np.random.default_rng(1)
    visa = pyvisa.ResourceManager("@py")
    ends = {"read_termination": "\n", "write_termination": "\n"}
    with (
        serial.Serial(table["ris"]["port"], 115200, timeout=2) as ris,
        visa.open_resource(table["vna"]["resource"], **ends) as vna,
    ):
        vna.query("FORM REAL,64;:FORM:BORD SWAP;:SENS1:SWE:POIN 1;:SENS1:SWE:MODE HOLD;*OPC?")
        name = vna.query("CALC1:PAR:CAT:EXT?").strip('"').split(",")[0]
        vna.query(f"CALC1:PAR:SEL '{name}';*OPC?")
        began = time.perf_counter()
        for _ in range(count):
            ris.write(f"!0x{rng.bytes(32).hex()}\n".encode())
            assert ris.readline() == b"#OK\n"
            vna.query("SENS1:SWE:MODE SING;*OPC?")
            assert len(vna.query_binary_values("CALC1:DATA? SDATA", datatype="d")) == 2
        return (time.perf_counter() - began) / count


def optimization(client: Client, count: int) -> Reply:
    return client.optimize("bench", "ds", budget=count, verify=0, progress=False)


def scan(client: Client, count: int) -> Reply:
    return client.scan("bench", random=count, progress=False)


def recording(client: Client, count: int) -> Reply:
    with client.record("bench", baseline="current") as script:
        for angle, pattern in enumerate(random_patterns(np.random.default_rng(1), count, 256)):
            script.measure(pattern, angle_deg=angle)
    return script.job


def service_loops(folder: Path, config: str, count: int) -> list[float]:
    """From submitting each kind of job to its result, per reading taken, its baseline included."""
    times = []
    with RunningService(folder, config) as service:
        for kind in KINDS:
            began = time.perf_counter()
            job = kind(service.client, count)
            times.append((time.perf_counter() - began) / (count + 1))
            assert (job.measurements, job.retry_count) == (count, 0)
    return times


KINDS = (optimization, scan, recording)


def main() -> None:
    print("wire ms | sweep ms | bare ms | ms added by:", ", ".join(kind.__name__ for kind in KINDS))
    for wire_s, sweep_s, count in [CASES[int(row) - 1] for row in sys.argv[1:]] or CASES:
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            with emulated_bench(folder, "--sweep-s", sweep_s, "--wire-s", wire_s) as config:
                table = tomllib.loads(config)["oracles"]["bench"]
                rounds = [
                    (bare_loop(table, count), *service_loops(folder, config, count))
                    for _ in range(ROUNDS)
                ]
        bare, *kinds = (1e3 * statistics.median(times) for times in zip(*rounds, strict=True))
        added = " | ".join(f"{each - bare:5.2f}" for each in kinds)
        print(f"{1e3 * wire_s:7.1f} | {1e3 * sweep_s:8.0f} | {bare:7.2f} | {added}", flush=True)


if __name__ == "__main__":
    main()
