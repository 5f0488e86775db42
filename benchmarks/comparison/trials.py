"""Running one method on one realization, and keeping the result so that it is run only once."""

import hashlib
import json
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import risctl
from benchmarks.comparison import peers  # noqa: F401  (defining an optimizer registers it)
from benchmarks.comparison.cases import Case
from risctl.oracle import ChannelOracle
from risctl.patterns import Pattern, parse_pattern, random_patterns
from risctl.physics.model_oracle import ModelOracle
from risctl.search.objectives import parse_objective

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


def true_level(oracle: ChannelOracle, objective: dict, patterns: Pattern) -> float:
    """The gain or contrast on the exact model, averaged over the patterns."""
    readings = ModelOracle(oracle.models).measure_many(patterns.reshape(-1, oracle.elements))
    return abs(float(parse_objective(objective).bind(oracle.frequencies_hz).costs(readings).mean()))


def reference(oracle: ChannelOracle, objective: dict) -> float:
    """The best known level. For a null, where that is all but zero, the level before tuning."""
    if objective["name"] == "min_gain":
        patterns = random_patterns(np.random.default_rng(0), 256, oracle.elements)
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
        ]
        self._version = hashlib.sha256(b"".join(p.read_bytes() for p in sources)).hexdigest()[:12]

    def levels(self, case: Case, methods: Sequence[str], budget: int, seeds: range) -> np.ndarray:
        """A row for each seed: the reference, then the true level that each method reaches."""
        return np.array([self._row(case, methods, budget, seed) for seed in seeds])

    def of_auto(self, measure: Callable[..., Any], *arguments: object) -> Any:
        return self._kept(f"{measure.__name__}{arguments}/{self._version}", measure, *arguments)

    def _row(self, case: Case, methods: Sequence[str], budget: int, seed: int) -> list[float]:
        oracle = cache(lambda: case.oracle(seed))

        def reached(method: str) -> float:
            # A seed of its own: the channel's would tie the start to the draw.
            found = risctl.optimize(
                oracle(), method, objective=case.objective, budget=budget, seed=seed + 10**6
            )
            winner = parse_pattern(found.pattern, oracle().elements)
            return true_level(oracle(), case.objective, winner)

        row = [
            self._kept(f"{case.channel_key}/{seed}", lambda: reference(oracle(), case.objective))
        ]
        for method in methods:
            version = self._version if method == "auto" else ""
            row.append(
                self._kept(f"{case.title}/{method}{version}/{budget}/{seed}", reached, method)
            )
        return row

    def _kept(self, key: str, measure: Callable[..., Any], *arguments: object) -> Any:
        if key not in self._known:
            self._known[key] = measure(*arguments)
            with self._path.open("a", encoding="ascii") as file:
                file.write(json.dumps([key, self._known[key]]) + "\n")
        return self._known[key]
