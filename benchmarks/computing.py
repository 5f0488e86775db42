"""The time that `auto` computes, against that of another checkout, side by side.

    git worktree add ../other COMMIT
    python -m benchmarks.computing ../other

The two take turns on the same rooms, each in a process of its own.
"""

import argparse
import os
import subprocess
import sys
from pathlib import Path

import numpy as np

from benchmarks.comparison.tables import print_table

#: The kind of room, the side of its grid, and the budget.
CASES = [
    ("hall", 16, 256),
    ("hall", 16, 1280),
    ("chamber", 16, 1280),
    ("hall", 32, 1024),
    ("chamber", 32, 2048),
]
# It uses only what every checkout has. The first, short search pays for the imports.
_ONE_RUN = """
import sys
import risctl
from benchmarks.comparison.cases import Case
from benchmarks.comparison.hall_cases import Hall
from benchmarks.comparison.trials import Timed

side, budget, seed = map(int, sys.argv[2:])
chamber = Case("", {"elements": side**2, "snr_db": 20})
oracle = (Hall(shape=(side, side)) if sys.argv[1] == "hall" else chamber).oracle(seed)
risctl.optimize(oracle, budget=8)
timed = Timed(oracle)
found = risctl.optimize(timed, budget=budget, seed=seed + 10**6)
print(timed.ms_outside() / found.measurements)
"""


def _ms_a_reading(checkout: Path, *arguments: object) -> float:
    environment = os.environ | {"PYTHONPATH": str(checkout), "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-c", _ONE_RUN, *map(str, arguments)]
    return float(subprocess.check_output(command, cwd=checkout, env=environment))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path)
    parser.add_argument("--rooms", type=int, default=3)
    arguments = parser.parse_args()
    checkouts = Path(__file__).parents[1], arguments.other.resolve()
    rows = []
    for kind, side, budget in CASES:
        seeds = range(10_000, 10_000 + arguments.rooms)
        times = [[_ms_a_reading(c, kind, side, budget, seed) for c in checkouts] for seed in seeds]
        this, other = np.mean(times, axis=0)
        rows.append(
            [kind, str(side**2), str(budget), *f"{this:.2f} {other:.2f} {this / other:.2f}".split()]
        )
    header = ["room", "elements", "readings", "ms a reading", "the other's", "ratio"]
    print_table(f"CPU time outside the oracle, in {arguments.rooms} rooms each", header, rows)


if __name__ == "__main__":
    main()
