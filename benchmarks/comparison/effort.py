"""`auto` alone: its computing time and memory, and what retuning costs."""

import tracemalloc

import numpy as np

import risctl
from benchmarks.comparison.cases import rooms
from benchmarks.comparison.trials import Timed, reference, true_level
from risctl.oracle import ChannelOracle
from risctl.patterns import parse_pattern
from risctl.simulators.statistical import MntSettings

_GAIN = {"name": "max_gain"}
#: Elements, readings and SNR. The noise keeps the long runs from converging.
SIZES = ((100, 500, 20), (256, 1500, 20), (1024, 5000, 20), (256, 20_000, 0))
#: The correlation of the room with what it was.
MOVES = (1.0, 0.98, 0.8, 0.0)
RETUNING = ("warm, 100", "current, 100", "cold, 100", "warm", "current", "cold")


def _gain(oracle: ChannelOracle, result: risctl.Result) -> float:
    return true_level(oracle, _GAIN, parse_pattern(result.pattern, oracle.elements))


def computing(elements: int, budget: int, snr_db: float, seed: int) -> list[float]:
    """Readings taken, CPU ms for each outside the oracle, peak MiB, and share of the best gain."""
    oracle = MntSettings(elements=elements, coupling=0.5, snr_db=snr_db, seed=seed).build()
    timed = Timed(oracle)
    tracemalloc.start()
    found = risctl.optimize(timed, budget=budget, seed=0)
    ms = timed.ms_outside()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    share = _gain(oracle, found) / reference(oracle, _GAIN)
    return [found.measurements, ms / found.measurements, peak / 2**20, share]


def retuning(seed: int) -> list[list[float]]:
    """For each move: the best and the old winner's gain, then RETUNING's, then warm's readings."""
    settings = MntSettings(snr_db=20, seed=seed)
    earlier = risctl.optimize(rooms(settings, 0)[0], seed=1)
    winner = parse_pattern(earlier.pattern, settings.elements)
    rows = []
    for correlation in MOVES:
        moved = rooms(settings, np.arccos(correlation))[1]
        found = []
        for budget in (100, None):
            found.append(risctl.optimize(moved, budget=budget, seed=2, warm_start=earlier))
            for init in ("current", "random"):
                moved.apply(winner)
                found.append(
                    risctl.optimize(moved, {"name": "auto", "init": init}, budget=budget, seed=2)
                )
        gains = [_gain(moved, result) for result in (earlier, *found)]
        rows.append([reference(moved, _GAIN), *gains, found[3].measurements])
    return rows
