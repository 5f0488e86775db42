"""Running a search in this process, with no service."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from risctl import limits
from risctl.errors import InputError
from risctl.oracle import ChannelOracle, Reading, WrappedOracle, decibels, mean_gain
from risctl.patterns import Pattern, parse_pattern, to_bits
from risctl.search import verification
from risctl.search.outline import Outline
from risctl.search.plan import Plan, Scope
from risctl.search.run import open_search, pattern_in_place, run_search
from risctl.search.search import Earlier, Search, take_reading
from risctl.settings import field_error, parse

#: A name, a table, or a function from one reading to the cost to minimize.
AnyObjective = str | dict[str, Any] | Callable[[Reading], float]
_ScopeT = TypeVar("_ScopeT", bound=Scope)


@dataclass(frozen=True, eq=False)
class Result:
    """The winner, the first link's gain, and every reading that the search took."""

    pattern: str
    gain: float
    gain_db: float
    stop_reason: str
    seed: int
    measurements: int
    model_evaluations: int
    patterns: Pattern = field(repr=False)
    readings: Reading = field(repr=False)
    warnings: list[str] = field(default_factory=list)
    findings: dict[str, Any] = field(default_factory=dict)


class LocalRun(WrappedOracle):
    """One call's oracle. It keeps what passes through, and lets `measure` return a plain number."""

    def __init__(self, oracle: ChannelOracle, objective: AnyObjective) -> None:
        if not isinstance(oracle, ChannelOracle):
            raise InputError("oracle: subclass risctl.ChannelOracle, with `elements` and `measure`")
        super().__init__(oracle)
        self._objective = objective
        self._patterns, self._readings = bytearray(), bytearray()

    def plan(self, kind: type[_ScopeT], **keys: object) -> _ScopeT:
        """The call's arguments, checked against the oracle and with every default filled in."""
        if not callable(self._objective):
            keys["objective"] = self._objective
        return parse(kind, keys).completed(Outline.of(self.inner))

    def start(self, scope: Scope, warm_start: Result | None) -> Search:
        assert scope.seed is not None
        self._seed, earlier = scope.seed, self._as_earlier(warm_start) if warm_start else None
        self.inner.open()
        self.inner.restart_noise(scope.seed)
        cost = self._objective if callable(self._objective) else None
        current, models = pattern_in_place(self.inner), self.inner.models
        return open_search(scope, self, current, cost=cost, models=models, earlier=earlier)

    def _as_earlier(self, result: Result) -> Earlier:
        width = len(self.frequencies_hz) * len(self.links) or result.readings.shape[1]
        if (len(result.pattern), result.readings.shape[1]) != (self.elements, width):
            raise field_error("warm_start", "use a result with the same elements and frequencies")
        return Earlier(
            parse_pattern(result.pattern, self.elements), result.patterns, result.readings
        )

    def measure(self, pattern: Pattern) -> Reading:
        self._patterns += pattern.tobytes()
        reading = np.array(self.inner.measure(pattern), dtype=complex, ndmin=1)
        self._readings += reading.tobytes()
        return reading

    def measure_many(self, patterns: Pattern) -> Reading:
        self._patterns += patterns.tobytes()
        readings = np.asarray(self.inner.measure_many(patterns), dtype=complex)
        self._readings += readings.tobytes()
        return readings.reshape(len(patterns), -1)

    def finish(
        self, search: Search, winner: Pattern, reason: str, fresh: Reading | None = None
    ) -> Result:
        """Leave the oracle on the winner. The gain is that of `fresh`, or else of all readings."""
        self.inner.apply(winner)
        shape = (search.spent, -1) if fresh is None else (-1, fresh.shape[1])
        readings = np.frombuffer(self._readings, complex).reshape(shape)
        judged = readings if fresh is None else fresh
        gain = mean_gain(np.split(judged, len(self.links), axis=1)[0])
        return Result(
            pattern=to_bits(winner),
            gain=gain,
            gain_db=decibels(gain),
            stop_reason=reason,
            seed=self._seed,
            measurements=search.spent,
            model_evaluations=search.evaluations,
            patterns=np.frombuffer(self._patterns, np.uint8).reshape(-1, self.elements),
            readings=readings,
            warnings=[*search.warnings, *search.objective.warnings(judged)],
            findings=search.findings | search.objective.figures(judged),
        )


def optimize(
    oracle: ChannelOracle,
    optimizer: str | dict[str, Any] = "auto",
    *,
    objective: AnyObjective = "max_gain",
    budget: int | None = None,
    seed: int | None = None,
    groups: object = None,
    frozen: object = None,
    verify: int = 3,
    warm_start: Result | None = None,
) -> Result:
    """Search `oracle` and leave it on the winner. The arguments are those of a job.

    `objective` may also be a function from one reading to the cost to minimize.
    """
    run = LocalRun(oracle, objective)
    if not 1 <= verify <= limits.VERIFY:
        raise field_error("verify", f"use 1 to {limits.VERIFY} fresh readings of the winner")
    plan = run.plan(
        Plan, optimizer=optimizer, budget=budget, seed=seed, groups=groups, frozen=frozen
    )
    if warm_start:
        plan.require_warm_starts()
    search = run.start(plan, warm_start)
    winner, reason = run_search(plan.optimizer, search)
    check = verification.verify(lambda: take_reading(oracle, winner), verify)
    for warning in check.warnings:
        search.warn(warning)
    return run.finish(search, winner, reason, check.readings[check.counted])
