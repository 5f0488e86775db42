"""A job on an emulated bench of 256 elements, with 1 % mixed faults and kills of the service.

python -m benchmarks.soak [optimization | scan] [SEED] [--readings N] [--kills N] [--receiver zmq]
"""

import argparse
import sys
import tempfile
from dataclasses import asdict
from functools import partial

from threadpoolctl import threadpool_limits

from risctl.simulators.emulators.ris import Timing
from tests.soak import soak

ROOM = {"kind": "mnt", "elements": 256, "coupling": 0.5, "seed": 1}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", nargs="?", choices=["optimization", "scan"], default="optimization")
    parser.add_argument("seed", nargs="?", type=int, default=1)
    parser.add_argument("--readings", type=int, default=250_000)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--receiver", choices=["vna", "zmq"], default="vna")
    chosen = parser.parse_args()
    timing = {"boot_s": Timing.boot_s, "unplug_s": Timing.unplug_s, "late_s": Timing.late_s}
    report = partial(print, file=sys.stderr)
    threadpool_limits(1)  # on a busy machine, threads that wait for each other stall the emulator
    with tempfile.TemporaryDirectory() as folder:
        tally = soak(folder, ROOM, fault_rate=0.01, report=report, **vars(chosen), **timing)
    for name, value in asdict(tally).items():
        print(f"{name}: {value}")
    complete = (tally.readings, tally.kills) == (chosen.readings, chosen.kills)
    right = tally.same_winner and tally.right_pattern_left and not (tally.wrong or tally.lost)
    sys.exit(not (complete and right))


if __name__ == "__main__":
    main()
