"""What the whole service adds to a reading, over a bare pyserial and pyvisa loop.

python -m benchmarks.overhead
"""

import statistics
import tempfile
import time
import tomllib
from pathlib import Path

import numpy as np
import pyvisa
import serial

from benchmarks.emulated import emulated_bench
from tests.running import RunningService

ROUNDS = 3
# Wire time, sweep time and readings. 5.9 ms is an OpenSourceRIS pattern at 115200 baud.
# Past 0.1 s a reading, each one has a disk flush of its own.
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


def service_loop(folder: Path, config: str, count: int) -> float:
    """From submitting a job to its result, per reading taken: baseline and checks included."""
    with RunningService(folder, config) as service:
        began = time.perf_counter()
        job = service.client.optimize("bench", "ds", budget=count, verify=0, progress=False)
        assert (job.measurements, job.retry_count) == (count, 0)
        return (time.perf_counter() - began) / (count + 1)


def main() -> None:
    print("wire ms | sweep ms | bare ms | service ms | added ms (target: under 2)")
    for wire_s, sweep_s, count in CASES:
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            with emulated_bench(folder, "--sweep-s", sweep_s, "--wire-s", wire_s) as config:
                table = tomllib.loads(config)["oracles"]["bench"]
                rounds = [
                    (bare_loop(table, count), service_loop(folder, config, count))
                    for _ in range(ROUNDS)
                ]
        bare, service = (1e3 * statistics.median(times) for times in zip(*rounds, strict=True))
        case = f"{1e3 * wire_s:7.1f} | {1e3 * sweep_s:8.0f}"
        print(f"{case} | {bare:7.2f} | {service:10.2f} | {service - bare:.2f}")


if __name__ == "__main__":
    main()
