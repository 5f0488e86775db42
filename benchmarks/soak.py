"""100,000 readings with 1 % mixed faults and 30 kills.

python -m benchmarks.soak [optimization | scan] [SEED]
"""

import sys
import tempfile
from dataclasses import asdict

from risctl.simulators.emulators.ris import Timing
from tests.soak import soak


def main() -> None:
    room = {"kind": "mnt", "elements": 256, "coupling": 0.5, "seed": 1}
    kind = sys.argv[1] if len(sys.argv) > 1 else "optimization"
    seed = int(sys.argv[2]) if len(sys.argv) > 2 else 1
    timing = {"boot_s": Timing.boot_s, "unplug_s": Timing.unplug_s, "late_s": Timing.late_s}
    with tempfile.TemporaryDirectory() as folder:
        tally = soak(folder, room, 100_000, 30, fault_rate=0.01, seed=seed, kind=kind, **timing)
    for name, value in asdict(tally).items():
        print(f"{name}: {value}")
    sys.exit(bool(tally.wrong or tally.lost or not tally.same_winner))


if __name__ == "__main__":
    main()
