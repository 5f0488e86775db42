"""Band objectives on the `heidelberg` kind: what each optimizer gains from its readings.

Every winner is scored on the noise-free channel. tabu searches that channel's exact model with no
budget, so it shows what is there to be had.
"""

import argparse
import time
from collections import defaultdict

import numpy as np
from threadpoolctl import threadpool_limits

from risctl import build_oracle, optimize
from risctl.oracle import ChannelOracle
from risctl.patterns import parse_pattern, random_patterns
from risctl.search.objectives import parse_objective

ROOM = {"kind": "heidelberg"}  # 64 elements, 21 points from 5.48 to 5.58 GHz
OBJECTIVES: dict[str, dict[str, object]] = {
    "mean": {"name": "max_gain"},
    "worst": {"name": "max_gain", "aggregate": "worst"},
    "null": {"name": "min_gain", "start_hz": 5.52e9, "stop_hz": 5.54e9},
    "contrast": {
        "name": "max_contrast",
        "pass_band": {"stop_hz": 5.50e9},
        "stop_band": {"start_hz": 5.56e9},
    },
}
OPTIMIZERS = ("auto", "cd", "ga")


def improvement_db(exact: ChannelOracle, objective: dict[str, object], winner: str) -> float:
    """How far the objective moved the wanted way, from its median over random patterns."""
    bound = parse_objective(objective).bind(exact.frequencies_hz)
    random = exact.measure_many(random_patterns(np.random.default_rng(0), 101, exact.elements))
    usual = np.median([bound.level_db(reading) for reading in random])
    change = bound.level_db(exact.measure(parse_pattern(winner, exact.elements))) - usual
    return float(-change if objective["name"] == "min_gain" else change)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rooms", type=int, default=20)
    parser.add_argument("--budget", type=int, default=500)
    arguments = parser.parse_args()
    runs = [(None, "tabu")] + [(snr, name) for snr in (None, 20) for name in OPTIMIZERS]
    gains, seconds = defaultdict(list), defaultdict(list)
    for seed in range(arguments.rooms):
        oracles = {snr: build_oracle(ROOM | {"seed": seed, "snr_db": snr}) for snr in (None, 20)}
        for label, objective in OBJECTIVES.items():
            for snr, name in runs:
                budget = None if name == "tabu" else arguments.budget
                start = time.process_time()
                result = optimize(oracles[snr], name, objective=objective, budget=budget, seed=seed)
                seconds[snr, name].append(time.process_time() - start)
                gains[snr, name, label].append(
                    improvement_db(oracles[None], objective, result.pattern)
                )
    print(f"Improvement in dB, mean ± standard error over {arguments.rooms} rooms\n")
    print(f"| Optimizer | SNR | {' | '.join(OBJECTIVES)} | CPU s a run |")
    print("|---" * (len(OBJECTIVES) + 3) + "|")
    for snr, name in runs:
        columns = (np.array(gains[snr, name, label]) for label in OBJECTIVES)
        cells = " | ".join(f"{c.mean():.1f} ± {c.std(ddof=1) / len(c) ** 0.5:.1f}" for c in columns)
        noise = f"{snr} dB" if snr else "no noise"
        print(f"| `{name}` | {noise} | {cells} | {np.mean(seconds[snr, name]):.1f} |")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
