"""The service's memory and export times from 100,000 to a million readings (Linux).

python -m benchmarks.scale
"""

import re
import tempfile
import time
from pathlib import Path

import psutil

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


def main() -> None:
    small, large = map(measure, COUNTS)
    print(f"{'':17} | {COUNTS[0]:9,} | {COUNTS[1]:9,} | ratio")
    for name in small:
        ratio = large[name] / small[name]
        print(f"{name:17} | {small[name]:9.2f} | {large[name]:9.2f} | {ratio:.2f}")


if __name__ == "__main__":
    main()
