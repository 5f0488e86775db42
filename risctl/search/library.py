"""Running an optimizer in this process, with no service."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from risctl import limits
from risctl.errors import InputError
from risctl.oracle import ChannelOracle, Reading, WrappedOracle, decibels, mean_gain
from risctl.patterns import Pattern, parse_pattern, to_bits
from risctl.search import verification
from risctl.search.outline import Outline
from risctl.search.plan import Plan
from risctl.search.run import open_search, pattern_in_place, run_search
from risctl.search.search import Earlier, take_reading
from risctl.settings import field_error, parse


@dataclass(frozen=True, eq=False)
class Result:
    """The winner, its gain over fresh readings, and every reading that the optimizer took."""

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


class LoggingOracle(WrappedOracle):
    """Keeps what passes through, and lets a user's `measure` return a plain number."""

    def __init__(self, oracle: ChannelOracle) -> None:
        super().__init__(oracle)
        self.pattern_bytes, self.reading_bytes = bytearray(), bytearray()

    def measure(self, pattern: Pattern) -> Reading:
        self.pattern_bytes += pattern.tobytes()
        reading = np.array(self.inner.measure(pattern), dtype=complex, ndmin=1)
        self.reading_bytes += reading.tobytes()
        return reading

    def measure_many(self, patterns: Pattern) -> Reading:
        self.pattern_bytes += patterns.tobytes()
        readings = np.asarray(self.inner.measure_many(patterns), dtype=complex)
        self.reading_bytes += readings.tobytes()
        return readings.reshape(len(patterns), -1)


def optimize(
    oracle: ChannelOracle,
    optimizer: str | dict[str, Any] = "auto",
    *,
    objective: str | dict[str, Any] | Callable[[Reading], float] = "max_gain",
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
    if not isinstance(oracle, ChannelOracle):
        raise InputError("oracle: subclass risctl.ChannelOracle, with `elements` and `measure`")
    if not 1 <= verify <= limits.VERIFY:
        raise field_error("verify", f"use 1 to {limits.VERIFY} fresh readings of the winner")
    named = {} if callable(objective) else {"objective": objective}
    given = dict(named, optimizer=optimizer, budget=budget, seed=seed, groups=groups, frozen=frozen)
    plan = parse(Plan, given).completed(Outline.of(oracle))
    assert plan.seed is not None
    if warm_start:
        plan.require_warm_starts()
    earlier = warm_start and as_earlier(warm_start, oracle)

    oracle.open()
    oracle.restart_noise(plan.seed)
    logged, cost = LoggingOracle(oracle), objective if callable(objective) else None
    current = pattern_in_place(oracle)
    search = open_search(plan, logged, current, cost=cost, models=oracle.models, earlier=earlier)
    winner, reason = run_search(plan.optimizer, search)
    check = verification.verify(lambda: take_reading(oracle, winner), verify)
    oracle.apply(winner)
    fresh = check.readings[check.counted]
    first_link = np.split(fresh, len(oracle.links), axis=1)[0]
    return Result(
        pattern=to_bits(winner),
        gain=mean_gain(first_link),
        gain_db=decibels(mean_gain(first_link)),
        stop_reason=reason,
        seed=plan.seed,
        measurements=search.spent,
        model_evaluations=search.evaluations,
        patterns=np.frombuffer(logged.pattern_bytes, np.uint8).reshape(-1, oracle.elements),
        readings=np.frombuffer(logged.reading_bytes, complex).reshape(-1, fresh.shape[1]),
        warnings=[*search.warnings, *check.warnings, *search.objective.warnings(fresh)],
        findings=search.findings | search.objective.figures(fresh),
    )


def as_earlier(result: Result, oracle: ChannelOracle) -> Earlier:
    points = len(oracle.frequencies_hz) * len(oracle.links) or result.readings.shape[1]
    if (len(result.pattern), result.readings.shape[1]) != (oracle.elements, points):
        raise field_error("warm_start", "use a result with the same elements and frequencies")
    return Earlier(parse_pattern(result.pattern, oracle.elements), result.patterns, result.readings)
