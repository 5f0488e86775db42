"""How soon a paused `auto` job on 4096 elements measures again, against the time it had run.

python -m benchmarks.resume [READINGS]
"""

import sys
import tempfile
import time
from pathlib import Path

from tests.running import RunningService, until

# The simulators end at 2048 elements, so this surface is a function of a lab's own.
LAB = """
import numpy as np

rng = np.random.default_rng(1)
slopes, states = rng.standard_normal(8192).view(complex) / 1e4, np.zeros(4096)

def set_pattern(pattern):
    states[:] = 2.0 * np.ravel(pattern) - 1

def read():
    return slopes @ states + rng.standard_normal(2).view(complex)[0] / 1e3
"""
CONFIG = """
[oracles.large]
kind = "bench"
ris = { protocol = "python", path = "lab.py", function = "set_pattern", rows = 64, columns = 64 }
receiver = { kind = "python", path = "lab.py", function = "read", unit = "amplitude" }
"""


def main() -> None:
    readings = int(sys.argv[1]) if len(sys.argv) > 1 else 15_000
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "lab.py").write_text(LAB)
        with RunningService(folder, CONFIG) as service:
            client = service.client
            job = client.submit("large", seed=1)
            until(lambda: time.sleep(0.5) or client.job(job).measurements >= readings, 3600)
            client.pause(job)
            job, began = service.settle(job, "paused"), time.perf_counter()
            client.resume(job)
            until(lambda: time.sleep(0.2) or client.job(job).measurements > job.measurements, 3600)
            resumed_s = time.perf_counter() - began
    print(f"{job.measurements} readings: {job.running_s:.0f} s; resuming: {resumed_s:.0f} s")
    print(f"ratio: {resumed_s / job.running_s:.2f}")


if __name__ == "__main__":
    main()
