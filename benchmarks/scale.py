"""The service's memory and speed as a job grows tenfold (Linux).

python -m benchmarks.scale [optimization] [scan] [track] [wide-ga]
"""

import re
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import psutil

from risctl import Client
from risctl.client.connection import Reply
from risctl.patterns import random_patterns
from tests.running import RunningService

FORMATS = ("csv", "json", "npz", "mat")
COUNTS = (100_000, 1_000_000)


def peak_mib(service: RunningService) -> float:
    """The sum of the peak resident sizes of the service and its workers."""
    parent = psutil.Process(service.process.pid)
    statuses = (Path(f"/proc/{p.pid}/status") for p in [parent, *parent.children(recursive=True)])
    return sum(int(re.search(r"VmHWM:\s*(\d+)", s.read_text())[1]) for s in statuses) / 1024


def measure(count: int) -> dict[str, float]:
    figures = {}
    with tempfile.TemporaryDirectory() as scratch, RunningService(scratch) as service:
        job = service.client.optimize("sim", "ds", budget=count, progress=False)
        assert job.measurements == count
        for format in FORMATS:
            began = time.perf_counter()
            path = service.client.export(job, Path(scratch) / f"run.{format}")
            figures[f"{format} export, s"] = time.perf_counter() - began
            path.unlink()
        return figures | {"peak memory, MiB": peak_mib(service)}


def scan(client: Client, count: int) -> Reply:
    rng = np.random.default_rng(1)
    listed = ({"pattern": random_patterns(rng, 1, 100)[0], "name": f"p{n}"} for n in range(count))
    return client.scan("sim", listed, progress=False)


def track(client: Client, count: int) -> Reply:
    room = {"kind": "geometric", "rows": 8, "columns": 8, "snr_db": 20}
    return client.track(room, budget=count, progress=False)


def wide_ga(client: Client, count: int) -> Reply:
    band = {"kind": "heidelberg", "elements": 4, "start_hz": 5e9, "stop_hz": 6e9, "points": 1601}
    return client.optimize(band, {"name": "ga", "size": count, "generations": 1}, progress=False)


def memory_and_time(job: Callable[[Client, int], Reply], count: int) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as scratch, RunningService(scratch) as service:
        began = time.perf_counter()
        assert job(service.client, count).measurements == count
        each_ms = 1e3 * (time.perf_counter() - began) / count
        return {"ms a reading": each_ms, "peak memory, MiB": peak_mib(service)}


CASES = {
    "optimization": (measure, COUNTS),
    "scan": (partial(memory_and_time, scan), COUNTS),
    "track": (partial(memory_and_time, track), (5000, 50_000)),
    "wide-ga": (partial(memory_and_time, wide_ga), (2000, 20_000)),
}


def main() -> None:
    for case in sys.argv[1:] or CASES:
        run, counts = CASES[case]
        small, large = map(run, counts)
        print(f"{case:17} | {counts[0]:9,} | {counts[1]:9,} | ratio")
        for name in small:
            ratio = large[name] / small[name]
            print(f"{name:17} | {small[name]:9.2f} | {large[name]:9.2f} | {ratio:.2f}", flush=True)


if __name__ == "__main__":
    main()
