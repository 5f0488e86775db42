"""How well a twin predicts its channel, and how much of the best known gain its winner reaches.

Each twin is searched by tabu, and the winner is scored on the noise-free channel. The best known
gain is tabu's on the exact model. Figures are means over the realizations, with the worst in
brackets; gains are ratios of means.
"""

import argparse
import itertools
import time
import tracemalloc
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from risctl import ChannelOracle, InputError, build_oracle, optimize
from risctl.oracle import decibels, mean_gain
from risctl.patterns import parse_pattern, random_patterns
from risctl.physics.model_oracle import ModelOracle
from risctl.twins import FitReport, calibration_patterns, fit

FIRST_SEED = 1000  # the fit was developed on lower ones
PAPER = {"kind": "mnt", "coupling": 0.75, "snr_db": 40}
# Name: the channel, and the numbers of readings to try.
CASES: dict[str, tuple[dict[str, object], tuple[int, ...]]] = {
    "32": (PAPER | {"elements": 32}, (2000,)),
    "100": (PAPER | {"elements": 100}, (2000, 5000, 7500, 10_000, 15_000)),
    "256": (PAPER | {"elements": 256}, (2000,)),
    "room": ({"kind": "heidelberg", "elements": 32, "frequency_hz": 5.5e9, "snr_db": 40}, (2000,)),
}
TARGETS_S = {("32", 2000): 60, ("100", 15_000): 900}
TARGET_MARGIN_DB, TARGET_SHARE = 20, 0.98


@dataclass(frozen=True)
class Trial:
    report: FitReport
    fresh_error_db: float
    predicted: float
    reached: float
    best: float
    seconds: float


def realizations(settings: dict[str, object]) -> Iterator[tuple[int, ChannelOracle]]:
    for seed in range(FIRST_SEED, 2 * FIRST_SEED):
        try:
            oracle = build_oracle(settings | {"seed": seed})
        except InputError:  # not passive at this coupling
            continue
        yield seed, oracle


def trial(oracle: ChannelOracle, readings: int, seed: int, best: float) -> Trial:
    rng = np.random.default_rng(seed)
    oracle.restart_noise(seed)
    patterns = np.vstack(list(calibration_patterns(rng, oracle.elements, readings)))
    s21 = oracle.measure_many(patterns)[:, 0]
    start = time.process_time()
    fitted = fit(patterns, s21, rng)
    seconds = time.process_time() - start

    twin, exact = ModelOracle([fitted.model]), ModelOracle(oracle.models)
    others = random_patterns(rng, 1000, oracle.elements)
    fresh = oracle.measure_many(others)
    fresh_error_db = decibels(mean_gain(twin.measure_many(others) - fresh) / float(fresh.var()))
    winner = optimize(twin, "tabu", seed=seed)
    reached = mean_gain(exact.measure(parse_pattern(winner.pattern, oracle.elements)))
    return Trial(fitted.report, fresh_error_db, winner.gain, reached, max(best, reached), seconds)


def summary(case: str, readings: int, trials: list[Trial]) -> tuple[str, str | None]:
    """A row of the table, and the verdict if the row has a target."""
    error, affine = np.array([(t.report.error_db, t.report.affine_error_db) for t in trials]).T
    predicted, reached, best = np.array([(t.predicted, t.reached, t.best) for t in trials]).T
    fresh, seconds = np.array([(t.fresh_error_db, t.seconds) for t in trials]).T
    margin, share, promise = affine - error, reached.mean() / best.mean(), predicted / reached
    chosen = Counter(t.report.model for t in trials).most_common()
    cells = [
        case,
        f"{readings:,}",
        ", ".join(f"{name} {count}" for name, count in chosen),
        f"{error.mean():.1f}",
        f"{fresh.mean():.1f}",
        f"{margin.mean():.1f} ({margin.min():.1f})",
        f"{100 * share:.1f} ({100 * (reached / best).min():.1f})",
        f"{promise.min():.2f} to {promise.max():.2f}",
        f"{seconds.mean():.1f} ({seconds.max():.1f})",
    ]
    verdict = None
    if limit_s := TARGETS_S.get((case, readings)):
        checks = {
            f"{TARGET_MARGIN_DB} dB below affine": margin >= TARGET_MARGIN_DB,
            f"{TARGET_SHARE:.0%} of the best known gain": reached / best >= TARGET_SHARE,
            f"a fit within {limit_s} s": seconds <= limit_s,
        }
        verdict = f"{case} elements, {readings:,} readings: " + "; ".join(
            f"{name} in {met.sum()} of {len(met)}" for name, met in checks.items()
        )
    return "| " + " | ".join(cells) + " |", verdict


def memory() -> None:
    """The peak that a fit allocates, beyond the table that it is given."""
    oracle = next(realizations(CASES["32"][0]))[1]
    rng = np.random.default_rng(FIRST_SEED)
    batches = list(calibration_patterns(rng, oracle.elements, 1_000_000))
    s21 = np.concatenate([oracle.measure_many(batch)[:, 0] for batch in batches])
    patterns = np.vstack(batches)
    tracemalloc.start()
    start = time.process_time()
    report = fit(patterns, s21, rng).report
    print(
        f"A million readings of 32 elements: {tracemalloc.get_traced_memory()[1] / 2**20:.0f} MiB, "
        f"{time.process_time() - start:.0f} s, {report.model} at {report.error_db:.1f} dB"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--realizations", type=int, default=10)
    parser.add_argument("--case", action="append", choices=[*CASES, "memory"])
    arguments = parser.parse_args()
    wanted = arguments.case or [*CASES, "memory"]
    print(
        "| Case | Readings | Chosen | Held-out error, dB | On fresh readings, dB | "
        "Below affine, dB | Of best known gain, % | Predicted over true gain | Fit, CPU s |"
    )
    print("|---" * 9 + "|")
    verdicts = []
    for case in (case for case in CASES if case in wanted):
        settings, budgets = CASES[case]
        drawn = [
            (seed, oracle, optimize(ModelOracle(oracle.models), "tabu", seed=seed).gain)
            for seed, oracle in itertools.islice(realizations(settings), arguments.realizations)
        ]
        for readings in budgets:
            trials = [trial(oracle, readings, seed, best) for seed, oracle, best in drawn]
            row, verdict = summary(case, readings, trials)
            print(row, flush=True)
            verdicts.append(verdict)
    print("", *filter(None, verdicts), sep="\n")
    if "memory" in wanted:
        memory()


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
