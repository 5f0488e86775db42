"""Running one method on one realization, and keeping the result so that it is run only once."""

import hashlib
import json
import time
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import risctl
from benchmarks.comparison import beam_searches, matching_pursuit, peers  # noqa: F401
from benchmarks.comparison.cases import Case
from benchmarks.comparison.hall_cases import Hall
from benchmarks.comparison.traced_cases import TracedScene
from risctl.oracle import ChannelOracle, Reading, WrappedOracle
from risctl.patterns import Pattern, parse_pattern, random_patterns
from risctl.physics.model_oracle import ModelOracle
from risctl.physics.steering import best_offset, quantized
from risctl.search.objectives import parse_objective

Rooms = Case | Hall | TracedScene
#: Importing a rival's module registers it under its name.
METHODS = {
    "auto": "auto",
    "cd": "CD",
    "ds": "DS",
    "ga": "GA",
    "rr-cd": "RR-CD",
    "csm": "sample mean",
    "nevergrad": "nevergrad",
    "pymoo": "pymoo",
}


class Runs(NamedTuple):
    #: The winner's gain or contrast on the exact model.
    level: np.ndarray
    #: The optimizer's own CPU time for each reading.
    ms: np.ndarray
    warnings: np.ndarray
    readings: np.ndarray
    #: From the findings, and NaN where they hold none.
    headroom_db: np.ndarray
    snr_db: np.ndarray


class Timed(WrappedOracle):
    """Tells the CPU time of an optimizer from that of its oracle."""

    def __init__(self, oracle: ChannelOracle) -> None:
        super().__init__(oracle)
        self._began, self._inside = time.process_time(), 0.0

    def restart_noise(self, seed: int, skip: int = 0) -> None:
        self.inner.restart_noise(seed, skip)

    def ms_outside(self) -> float:
        return 1000 * (time.process_time() - self._began - self._inside)

    def measure(self, pattern: Pattern) -> Reading:
        return self._timed(self.inner.measure, pattern)

    def measure_many(self, patterns: Pattern) -> Reading:
        return self._timed(self.inner.measure_many, patterns)

    def _timed(self, measure: Callable[[Pattern], Reading], patterns: Pattern) -> Reading:
        began = time.process_time()
        readings = measure(patterns)
        self._inside += time.process_time() - began
        return readings


def true_level(oracle: ChannelOracle, objective: dict, patterns: Pattern) -> float:
    """The gain or contrast on the exact model, averaged over the patterns."""
    readings = ModelOracle(oracle.models).measure_many(patterns.reshape(-1, oracle.elements))
    return abs(float(parse_objective(objective).bind(oracle.frequencies_hz).costs(readings).mean()))


def reference(oracle: ChannelOracle, objective: dict) -> float:
    """The best known level. For a null, where that is all but zero, the level before tuning."""
    if objective["name"] == "min_gain":
        patterns = random_patterns(np.random.default_rng(0), 256, oracle.elements)
    elif len(oracle.models) == 1 and not oracle.models[0].s_ss.any():  # then it is known exactly
        (model,) = oracle.models
        paths = model.s_rs[0] * model.s_st[:, 0]
        slopes = paths * (model.loads[1] - model.loads[0]) / 2
        direct = model.s_rt.item() + paths.sum() * sum(model.loads) / 2
        patterns = quantized(slopes, best_offset(slopes, direct))
    else:
        exact = ModelOracle(oracle.models, oracle.frequencies_hz)
        found = risctl.optimize(exact, "tabu", objective=objective, seed=0)
        patterns = parse_pattern(found.pattern, oracle.elements)
    return true_level(oracle, objective, patterns)


class Trials:
    """Results on disk, a line each. Those of `auto` lapse when its source changes."""

    def __init__(self, path: Path) -> None:
        self._path = path
        path.parent.mkdir(parents=True, exist_ok=True)
        lines = path.read_text().splitlines() if path.exists() else []
        self._known = dict(json.loads(line) for line in lines if line.endswith("]"))
        package = Path(risctl.__file__).parent
        sources = [
            package / "optimizers/auto.py",
            *sorted(package.glob("optimizers/surrogate/*.py")),
            *sorted(package.glob("waves/*.py")),
            *sorted(package.glob("noise/*.py")),
            package / "search/descent.py",
        ]
        self._version = hashlib.sha256(b"".join(p.read_bytes() for p in sources)).hexdigest()[:12]

    def runs(
        self, case: Rooms, methods: Sequence[str], budgets: Sequence[int], seeds: range
    ) -> tuple[np.ndarray, Runs]:
        """The reference for each seed, and the runs by seed, budget and method."""
        best, runs = zip(*(self._room(case, methods, budgets, seed) for seed in seeds), strict=True)
        return np.array(best), Runs(*np.moveaxis(np.array(runs, float), -1, 0))

    def of_auto(self, measure: Callable[..., Any], *arguments: object) -> Any:
        return self._kept(f"{measure.__name__}{arguments}/{self._version}", measure, *arguments)

    def _room(
        self, case: Rooms, methods: Sequence[str], budgets: Sequence[int], seed: int
    ) -> tuple[float, list]:
        oracle = cache(lambda: case.oracle(seed))

        def run(method: str, budget: int) -> list[float | None]:
            optimizer, timed = case.optimizer(method, seed), Timed(oracle())
            # A seed of its own: the channel's would tie the start to the draw.
            found = risctl.optimize(
                timed, optimizer, objective=case.objective, budget=budget, seed=seed + 10**6
            )
            ms = timed.ms_outside() / found.measurements
            winner = parse_pattern(found.pattern, oracle().elements)
            level = true_level(oracle(), case.objective, winner)
            findings = (found.findings.get(key) for key in ("headroom_db", "snr_db"))
            return [level, ms, len(found.warnings), found.measurements, *findings]

        def kept(method: str, budget: int) -> list[float | None]:
            version = self._version if method == "auto" else ""
            return self._kept(
                f"{case.title}:{method}{version}/{budget}/{seed}", run, method, budget
            )

        best = self._kept(f"{case.channel_key}/{seed}", lambda: reference(oracle(), case.objective))
        return best, [[kept(method, budget) for method in methods] for budget in budgets]

    def _kept(self, key: str, measure: Callable[..., Any], *arguments: object) -> Any:
        if key not in self._known:
            self._known[key] = measure(*arguments)
            with self._path.open("a", encoding="ascii") as file:
                file.write(json.dumps([key, self._known[key]]) + "\n")
        return self._known[key]
