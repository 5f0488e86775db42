"""Run an optimizer that risctl does not have, from nevergrad, and keep every reading.

pip install nevergrad
python examples/own_optimizer.py [ORACLE]    (RISCTL_URL and RISCTL_TOKEN pick the service)
"""

import sys

import nevergrad as ng

from risctl import Client

oracle = sys.argv[1] if len(sys.argv) > 1 else "bench"
# As an optimization does: count from a baseline, measure the winner afresh, and leave it in place.
like_an_optimization = {"baseline": "random", "verify": 3, "keep": "winner"}

with Client() as lab:
    with lab.record(oracle, label="nevergrad", **like_an_optimization) as recording:
        patterns = ng.p.Array(shape=(recording.elements,), lower=0, upper=1).set_integer_casting()
        patterns.random_state.seed(1)
        optimizer = ng.optimizers.DiscreteLenglerOnePlusOne(patterns, budget=300)
        optimizer.minimize(lambda pattern: -recording.measure(pattern).gain_db)
    job = recording.job

job.plot("own_optimizer.png")
print(f"job {job.id} gained {job.result.improvement_db:.1f} dB: see own_optimizer.png")
