"""Tune a surface, check the result, and save the readings.

python examples/tune.py [ORACLE]    (RISCTL_URL and RISCTL_TOKEN pick the service)
"""

import sys

from risctl import Client

oracle = sys.argv[1] if len(sys.argv) > 1 else "bench"

with Client() as lab:
    job = lab.optimize(oracle, budget=500, label="tune.py")
    print(f"before: {job.result.baseline_gain_db:.2f} dB")
    print(f"after: {job.result.gain_db:.2f} dB")

    # The surface is left on the winner, so a plain reading measures it.
    print(f"now: {lab.measure(oracle).gain_db:.2f} dB")

    lab.save_pattern(oracle, "best", job.result.pattern)
    print(f"readings: {lab.export(job, 'readings.csv')}")
