"""Woodbury CD and batches against one dense solve per pattern; and the study on two cores.

python -m benchmarks.speed            # one thread, by CPU time
python -m benchmarks.speed --cores    # by the clock, so it needs a quiet machine
"""

import argparse
import statistics
import time

import numpy as np
from threadpoolctl import threadpool_limits

import risctl
from risctl.patterns import random_patterns

COUPLING = 0.5
CHANNELS = {100: 15, 256: 5, 1024: 1}
TARGETS = {100: (15, 4), 256: (75, 8)}
BATCH = 256
DENSE_SOLVES = {100: 64, 256: 32, 1024: 16}


class Dense(risctl.ChannelOracle):
    """Eq. 1 as a lab's own script would evaluate it."""

    def __init__(self, model):
        self.model, self.elements = model, model.elements
        self.negated, self.inverse_loads = -model.s_ss, 1 / np.array(model.loads)

    def measure(self, pattern):
        system = self.negated.copy()
        system.flat[:: self.elements + 1] += self.inverse_loads[pattern]
        return (self.model.s_rt + self.model.s_rs @ np.linalg.solve(system, self.model.s_st))[0]


def timed(function, *args, **kwargs):
    began = time.process_time()
    result = function(*args, **kwargs)
    return result, time.process_time() - began


def channel(elements, seed, coupling=COUPLING):
    keys = {"elements": elements, "coupling": coupling, "seed": seed, "passive": False}
    return risctl.build_oracle({"kind": "mnt"} | keys)


def batch(oracle):
    """Seconds per dense solve, the batch's speed-up, and its largest relative error."""
    patterns = random_patterns(np.random.default_rng(0), BATCH, oracle.elements)
    solved = DENSE_SOLVES[oracle.elements]
    exact, dense_s = timed(Dense(oracle.models[0]).measure_many, patterns[:solved])
    readings, batch_s = timed(oracle.measure_many, patterns)
    error = np.abs(readings[:solved] / exact - 1).max()
    return dense_s / solved, (dense_s / solved) / (batch_s / BATCH), error


def descent(oracle, solve_s):
    """CD's speed-up, everything in `optimize` included, and whether dense solves agree."""
    fast, fast_s = timed(risctl.optimize, oracle, "cd", seed=1)
    dense = Dense(oracle.models[0])
    if oracle.elements in TARGETS:
        same = np.array_equal(risctl.optimize(dense, "cd", seed=1).patterns, fast.patterns)
    else:  # the whole descent would take minutes, so check a sample of its readings
        sample = np.linspace(0, fast.measurements - 1, DENSE_SOLVES[oracle.elements], dtype=int)
        exact = dense.measure_many(fast.patterns[sample])
        same = np.allclose(fast.readings[sample], exact, rtol=1e-9, atol=0)
    return fast.measurements * solve_s / fast_s, same


def one_thread():
    risctl.optimize(channel(100, 0), "cd")  # pays for imports and schemas
    print(f"mu_n = {COUPLING}; medians over channels; targets in brackets")
    print(f"{'elements':>8} {'solve':>10} {'CD':>12} {'same':>5} {'batch':>11} {'error':>8}")
    met = True
    for elements, count in CHANNELS.items():
        rows = []
        for seed in range(count):
            oracle = channel(elements, seed)
            solve_s, speed_up, error = batch(oracle)
            rows.append((solve_s, speed_up, error, *descent(oracle, solve_s)))
        solve_s, batches, errors, descents, same = zip(*rows, strict=True)
        cd, many = statistics.median(descents), statistics.median(batches)
        cd_target, many_target = TARGETS.get(elements, (0, 0))
        met &= cd >= cd_target and many >= many_target and all(same) and max(errors) < 1e-9
        print(
            f"{elements:8} {1e3 * statistics.median(solve_s):7.2f} ms {cd:6.1f}× "
            f"({cd_target or '-':>2}) {all(same)!s:>5} {many:6.1f}× ({many_target or '-'}) "
            f"{max(errors):8.0e}"
        )
    print("batches at 100 elements, by coupling (the series diverges at 2):")
    for coupling in (0.01, 0.99, 1.4, 2):
        rows = np.array([batch(channel(100, seed, coupling)) for seed in range(5)])
        print(f"{coupling:8} {np.median(rows[:, 1]):6.1f}×  error {rows[:, 2].max():.0e}")
    print("targets met" if met else "TARGET MISSED")
    return met


def two_cores():
    from risctl.simulators.study.design import Design
    from risctl.simulators.study.workers import on_cores

    design, elapsed = Design(realizations=10), {}
    for workers in (1, 2):
        list(on_cores(design, design.cells()[-4:], workers))  # starts the workers
        began = time.perf_counter()
        list(on_cores(design, design.cells(), workers))
        elapsed[workers] = time.perf_counter() - began
    print(
        f"{len(design.cells())} channels of the study: {elapsed[1]:.1f} s on one core, "
        f"{elapsed[2]:.1f} s on two: {elapsed[1] / elapsed[2]:.2f}×"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cores", action="store_true", help="only the speed-up on two cores")
    if parser.parse_args().cores:
        two_cores()
    else:
        with threadpool_limits(1):
            raise SystemExit(not one_thread())
