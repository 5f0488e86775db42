"""How well a twin predicts its channel, and how much of the best known gain its winner reaches.

Each twin is searched by tabu, and the winner is scored on the noise-free channel. The best known
gain is tabu's on the exact model. Figures are means over the rooms, with the worst in brackets;
gains are ratios of means. With several links, the gain is their mean.
"""

import argparse
import itertools
import time
import tracemalloc
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.calibration_measured import cross_validate
from benchmarks.comparison.faults import LyingOracle
from benchmarks.dipoles import DipoleArray
from benchmarks.halls import hall
from risctl import ChannelOracle, InputError, MntModel, build_oracle, optimize
from risctl.oracle import decibels, mean_gain
from risctl.patterns import parse_pattern, random_patterns
from risctl.physics.geometry import Place
from risctl.physics.model_oracle import ModelOracle
from risctl.simulators.simulated import Channel, SimulatedOracle
from risctl.simulators.statistical import MntSettings
from risctl.twins import FitReport, calibration_patterns, fit

FIRST_SEED = 1000  # the fit was developed on lower ones


@dataclass(frozen=True)
class Trial:
    report: FitReport
    fresh_error_db: float
    predicted: float
    reached: float
    best: float
    seconds: float


#: What all rooms together must show.
Target = Callable[[list[Trial]], bool]


def share(trials: list[Trial]) -> float:
    return sum(t.reached for t in trials) / sum(t.best for t in trials)


HALL: dict[str, Target] = {
    "a mean error of -22 dB": lambda ts: np.mean([t.report.error_db for t in ts]) <= -22,
    "no room above -18 dB": lambda ts: all(t.report.error_db <= -18 for t in ts),
    "97 % of the best known gain": lambda ts: share(ts) >= 0.97,
    "each fit within a minute": lambda ts: all(t.seconds <= 60 for t in ts),
}
POWER: dict[str, Target] = {"93 % of the best known gain": lambda ts: share(ts) >= 0.93}


def chamber_targets(limit_s: float) -> dict[str, Target]:
    return {
        "a mean error 20 dB below the affine fit's": lambda ts: (
            np.mean([t.report.affine_error_db - t.report.error_db for t in ts]) >= 20
        ),
        "98 % of the best known gain in each room": lambda ts: all(share([t]) >= 0.98 for t in ts),
        f"each fit within {limit_s} s": lambda ts: all(t.seconds <= limit_s for t in ts),
    }


@dataclass(frozen=True)
class Case:
    room: Callable[[int], ChannelOracle]
    budgets: tuple[int, ...]
    targets: dict[int, dict[str, Target]] = field(default_factory=dict)
    #: One of `faults.FAULTS`, which spoils the readings that are fitted.
    fault: str | None = None


def noisy(model: MntModel, rows: int, seed: int, **keys: bool) -> ChannelOracle:
    settings = MntSettings(elements=model.elements, rows=rows, snr_db=30, seed=seed, **keys)
    return SimulatedOracle(settings, Channel([model], []))


def dipoles(seed: int) -> ChannelOracle:
    """The array that nec2c solves, with the receiver somewhere in front of it."""
    azimuth, elevation = np.random.default_rng(seed).uniform([-10, -25], [55, 25])
    array = DipoleArray(rx=Place(azimuth_deg=azimuth, elevation_deg=elevation, distance_m=1.5))
    return noisy(array.model(), array.shape[0], seed)


def simulated(kind: str, elements: int, **keys: float) -> Callable[[int], ChannelOracle]:
    settings = {"kind": kind, "elements": elements, "snr_db": 40} | keys
    return lambda seed: build_oracle(settings | {"seed": seed})


def chamber(elements: int, **keys: float) -> Callable[[int], ChannelOracle]:
    return simulated("mnt", elements, coupling=0.75, **keys)


BURSTS = "1 in 50 is 20 dB high"
UNLOCKED = "a random phase on each"
CASES = {
    "hall": Case(lambda seed: noisy(hall(seed), 16, seed), (1000, 2000), {2000: HALL}),
    "hall-power": Case(
        lambda seed: noisy(hall(seed), 16, seed, magnitude_only=True), (3000,), {3000: POWER}
    ),
    "hall-bursts": Case(lambda seed: noisy(hall(seed), 16, seed), (2000,), fault=BURSTS),
    "hall-unlocked": Case(lambda seed: noisy(hall(seed), 16, seed), (3000,), fault=UNLOCKED),
    "dipoles": Case(dipoles, (500, 2000)),
    "32": Case(chamber(32), (2000,), {2000: chamber_targets(60)}),
    "32-bursts": Case(chamber(32), (2000,), fault=BURSTS),
    "32-links": Case(chamber(32, receivers=2, transmitters=2), (500,)),
    "32-power": Case(chamber(32, magnitude_only=True), (3400,)),
    "100": Case(chamber(100), (2000, 5000, 7500, 10_000, 15_000), {15_000: chamber_targets(900)}),
    "256": Case(chamber(256), (2000,)),
    "room": Case(simulated("heidelberg", 32, frequency_hz=5.5e9), (2000,)),
}


def rooms(case: Case) -> Iterator[tuple[int, ChannelOracle]]:
    for seed in range(FIRST_SEED, 2 * FIRST_SEED):
        try:
            yield seed, case.room(seed)
        except InputError:  # not passive at this coupling
            continue


def trial(oracle: ChannelOracle, readings: int, seed: int, best: float, fault: str | None) -> Trial:
    rng = np.random.default_rng(seed)
    bench = LyingOracle(oracle, fault, readings) if fault else oracle
    bench.restart_noise(seed)
    patterns = np.vstack(list(calibration_patterns(rng, oracle.elements, readings)))
    values = bench.measure_many(patterns)
    start = time.process_time()
    fitted = fit(patterns, values, rng, rows=oracle.rows, links=oracle.links)
    seconds = time.process_time() - start

    twin, exact = ModelOracle(fitted.models), ModelOracle(oracle.models)
    others = random_patterns(rng, 1000, oracle.elements)
    fresh, predicted = oracle.measure_many(others), twin.measure_many(others)
    if fitted.report.magnitude_only:
        fresh, predicted = np.abs(fresh), np.abs(predicted)
    misses = predicted - fresh
    fresh_error_db = decibels(mean_gain(misses / fresh.std(axis=0)))
    pattern = parse_pattern(optimize(twin, "tabu", seed=seed).pattern, oracle.elements)
    promised, reached = (mean_gain(model.measure(pattern)) for model in (twin, exact))
    return Trial(fitted.report, fresh_error_db, promised, reached, max(best, reached), seconds)


def best_known(oracle: ChannelOracle, seed: int) -> float:
    exact = ModelOracle(oracle.models)
    winner = optimize(exact, "tabu", seed=seed).pattern
    return mean_gain(exact.measure(parse_pattern(winner, oracle.elements)))


def row(name: str, readings: int, trials: list[Trial]) -> str:
    error, affine = np.array([(t.report.error_db, t.report.affine_error_db) for t in trials]).T
    fresh, seconds = np.array([(t.fresh_error_db, t.seconds) for t in trials]).T
    margin, ratios = affine - error, [t.predicted / t.reached for t in trials]
    chosen = Counter(t.report.model for t in trials).most_common()
    named = sum(len(t.report.element_map.dead + t.report.element_map.miswired) for t in trials)
    cells = [
        name,
        f"{readings:,}",
        ", ".join(f"{model} {count}" for model, count in chosen),
        f"{error.mean():.1f} ({error.max():.1f})",
        f"{fresh.mean():.1f}",
        f"{margin.mean():.1f} ({margin.min():.1f})",
        f"{100 * share(trials):.1f} ({100 * min(share([t]) for t in trials):.1f})",
        f"{min(ratios):.2f} to {max(ratios):.2f}",
        str(named),
        str(sum(t.report.outliers for t in trials)),
        f"{seconds.mean():.1f} ({seconds.max():.1f})",
    ]
    return "| " + " | ".join(cells) + " |"


def memory() -> None:
    """The peak that a fit allocates, beyond the table that it is given."""
    oracle = next(rooms(CASES["32"]))[1]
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
    parser.add_argument("--readings", action="append", type=int, help="only rows with this many")
    parser.add_argument("--measured", type=Path, help="columns_power.csv; runs no other case")
    arguments = parser.parse_args()
    if arguments.measured:
        return cross_validate(arguments.measured, FIRST_SEED)
    wanted, verdicts = arguments.case or [*CASES, "memory"], []
    print(
        "| Case | Readings | Chosen | Held-out error, dB | On fresh readings, dB | "
        "Below affine, dB | Of best known gain, % | Predicted over true gain | "
        "Sound elements named | Readings left out | Fit, CPU s |\n" + "|---" * 11 + "|"
    )
    for name, case in ((name, case) for name, case in CASES.items() if name in wanted):
        drawn = itertools.islice(rooms(case), arguments.realizations)
        known = [(seed, oracle, best_known(oracle, seed)) for seed, oracle in drawn]
        for readings in (n for n in case.budgets if n in (arguments.readings or [n])):
            trials = [trial(room, readings, seed, best, case.fault) for seed, room, best in known]
            print(row(name, readings, trials), flush=True)
            for words, met in case.targets.get(readings, {}).items():
                verdicts.append(
                    f"{name}, {readings:,}: {words}: {'met' if met(trials) else 'MISSED'}"
                )
    print("", *verdicts, sep="\n")
    if "memory" in wanted:
        memory()


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
