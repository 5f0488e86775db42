"""Objectives over several links: `auto` beside CD, and tabu search on the exact model.

The rooms are chambers of 100 elements, read at 20 dB SNR. Every winner is scored on the noise-free
channel. `auto` and CD get the same budget, and tabu takes no readings.
"""

import argparse

import numpy as np
from threadpoolctl import threadpool_limits

from risctl import build_oracle, optimize
from risctl.oracle import decibels, mean_gain
from risctl.patterns import parse_pattern, random_patterns
from risctl.physics.model_oracle import ModelOracle
from risctl.search.objectives import parse_objective

ROOM = {"kind": "mnt", "elements": 100, "coupling": 0.5, "snr_db": 20}
CASES = {
    "Worst of four users, dB": ({"receivers": 4}, {"name": "max_gain", "aggregate": "worst"}),
    "One user against another, dB": (
        {"receivers": 2},
        {"name": "max_contrast", "pass_band": {"link": "S21"}, "stop_band": {"link": "S31"}},
    ),
    "2 × 2 capacity, bit/s/Hz": (
        {"receivers": 2, "transmitters": 2},
        {"name": "max_capacity", "snr_db": 20},
    ),
}
OPTIMIZERS = ("cd", "auto", "tabu")


def scores(antennas: dict, objective: dict, seed: int, budget: int) -> list[float]:
    """The median of random patterns, then each optimizer's winner.

    A gain is counted from the links' mean gain under random patterns, and so is the capacity's SNR.
    """
    oracle = build_oracle(ROOM | antennas | {"seed": seed})
    exact = ModelOracle(oracle.models)
    random = exact.measure_many(random_patterns(np.random.default_rng(0), 201, exact.elements))
    usual_db = decibels(mean_gain(random))
    if objective["name"] == "max_capacity":
        objective = objective | {"reference_db": usual_db}
    bound = parse_objective(objective).bind((), exact.links)

    def score(reading: np.ndarray) -> float:
        level = bound.level_db(reading) - (usual_db if objective["name"] == "max_gain" else 0)
        return bound.figures(reading).get("capacity_bit_s_hz", level)

    found = [float(np.median([score(reading) for reading in random]))]
    for name in OPTIMIZERS:
        winner = optimize(oracle, name, objective=objective, budget=budget, seed=seed).pattern
        found.append(score(exact.measure(parse_pattern(winner, exact.elements))))
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rooms", type=int, default=6)
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--budget", type=int, default=500)
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.rooms)
    print(f"Mean ± standard error over {len(seeds)} rooms, with {arguments.budget} readings\n")
    print(f"| | random | {' | '.join(OPTIMIZERS)} | rooms where auto beats cd |")
    print("|---" * (len(OPTIMIZERS) + 3) + "|")
    for title, case in CASES.items():
        rows = np.array([scores(*case, seed, arguments.budget) for seed in seeds])
        cells = [f"{c.mean():.1f} ± {c.std() / np.sqrt(len(c)):.1f}" for c in rows.T]
        print(f"| {title} | {' | '.join(cells)} | {(rows[:, 2] > rows[:, 1]).sum()} |", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
