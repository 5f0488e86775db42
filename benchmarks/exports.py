"""Time and peak memory of each export format, for a job and for one five times as long.

python -m benchmarks.exports
"""

import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np

from risctl.exports.export import Export
from risctl.exports.mat import write_mat
from risctl.exports.netcdf import write_netcdf
from risctl.exports.npz import write_npz
from risctl.exports.text import as_csv, as_json
from risctl.jobs.model import Job
from risctl.patterns import random_patterns
from risctl.search.outline import Outline
from risctl.store.job_database import JobDatabase, Transaction
from risctl.store.readings import Readings

OUTLINE = Outline(elements=256, rows=16, columns=16, frequencies_hz=[5.53e9])
COUNTS = (10_000, 50_000)
JOB = Job(
    id="j1",
    kind="scan",
    state="succeeded",
    oracle="bench",
    surface=OUTLINE,
    request={"label": "", "notes": ""},
    measurement_tags={"angle_deg": "number", "name": "text"},
    created_at="",
)


def streamed(lines):
    def write(export, path):
        with path.open("wb") as file:
            file.writelines(lines(export))

    return write


WRITERS = {
    "csv": streamed(as_csv),
    "json": streamed(as_json),
    "npz": write_npz,
    "mat": write_mat,
    "nc": write_netcdf,
}


def store(path, count):
    rng = np.random.default_rng(0)
    tags = [{"angle_deg": n % 360, "name": f"pattern {n}"} for n in range(count)]
    patterns, values = random_patterns(rng, count, 256), rng.normal(size=(count, 2)).view(complex)
    readings = Readings(1, 1.7e9 + np.arange(count), patterns, values, tags=tags)
    with JobDatabase(path, OUTLINE, create=True) as database:
        database.commit(Transaction("", readings, np.zeros(count)))
    return path


def cpu_s(write, path):
    start = time.process_time()
    with Export([JOB], lambda _: JobDatabase(path, OUTLINE), many=False) as export:
        write(export, path.with_suffix(".out"))
    return time.process_time() - start


def peak_mib(write, path):
    tracemalloc.start()
    cpu_s(write, path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def main():
    print(
        "| Format | CPU per reading | Peak memory | With 5 times the readings |\n|---|---|---|---|"
    )
    with tempfile.TemporaryDirectory() as folder:
        paths = [store(Path(folder, f"{count}.sqlite"), count) for count in COUNTS]
        for name, write in WRITERS.items():
            cpu_s(write, paths[0])  # for its imports
            micros = 1e6 * cpu_s(write, paths[0]) / COUNTS[0]
            short, long = (peak_mib(write, path) for path in paths)
            print(f"| `{name}` | {micros:.0f} µs | {short:.1f} MiB | × {long / short:.2f} |")


if __name__ == "__main__":
    main()
