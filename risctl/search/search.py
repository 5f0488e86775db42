"""What an optimizer sees: an oracle with the budget, the groups and the objective applied."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from risctl.errors import InstrumentError
from risctl.oracle import ChannelOracle, Floats, Reading
from risctl.patterns import Grouping, Pattern
from risctl.physics.mnt import MntModel
from risctl.search.amplitudes import FIRST_READINGS, check_amplitudes
from risctl.search.objectives import Objective


class Stop(BaseException):
    """Ends a search from outside its optimizer, which `except Exception` cannot prevent."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason


@dataclass(frozen=True, eq=False)
class Earlier:
    """An earlier search of the same surface, with a state for every element."""

    winner: Pattern
    patterns: Pattern
    readings: Reading


class Search(ChannelOracle):
    """Patterns here have one state per switch; `grouping` maps them to the surface's elements.

    `current`, `models` and `earlier` describe the whole surface. A reading past the budget raises
    `Stop`, so an optimizer need not count.
    """

    def __init__(
        self,
        oracle: ChannelOracle,
        objective: Objective,
        rng: np.random.Generator,
        grouping: Grouping,
        current: Pattern,
        budget: int | None = None,
        models: Sequence[MntModel] = (),
        earlier: Earlier | None = None,
        checkpoint: Callable[[], None] = lambda: None,
    ) -> None:
        self._oracle = oracle
        self.objective = objective
        self.rng = rng
        self.grouping = grouping
        self.current = current
        self.budget = budget
        self.models = models
        self.earlier = earlier
        #: Call this now and then during long computing: it raises `Stop` on a cancel or pause.
        self.checkpoint = checkpoint
        self.elements = grouping.switches
        self.surface_shape = oracle.shape
        self.frequencies_hz, self.links, self.unit = (
            oracle.frequencies_hz,
            oracle.links,
            oracle.unit,
        )
        self.magnitude_only, self.geometry = oracle.magnitude_only, oracle.geometry
        #: This search's own readings from before `run` was called. `spent` includes them.
        self.stored: Earlier | None = None
        #: What the user should know before trusting the result; see `warn`.
        self.warnings: list[str] = []
        #: What the optimizer has learned about the channel, as plain JSON, for the result.
        self.findings: dict[str, Any] = {}
        #: Readings taken so far.
        self.spent = 0
        #: Model evaluations so far, which a model-based optimizer adds itself.
        self.evaluations = 0
        #: Set by an optimizer that knows better than "the lowest cost read so far".
        self.recommended: Pattern | None = None
        self._first_readings: list[Reading] | None = []
        self._lowest_cost = math.inf
        self._lowest: Pattern | None = None

    @property
    def best(self) -> Pattern | None:
        """What the search returns if it is stopped now."""
        return self._lowest if self.recommended is None else self.recommended

    def take_over(self, stored: Earlier, spent: int) -> None:
        """Go on from `spent` readings that were taken before, and from the best of them."""
        self.stored, self.spent = stored, spent
        # Or the optimizer would draw the patterns that it has measured already.
        self.rng = np.random.default_rng([int(self.rng.integers(2**63)), spent])
        held = (stored.patterns == stored.winner).all(axis=1)
        if held.any():
            cost = self.objective.costs(stored.readings[held]).mean()
            self._keep(self.grouping.reduce(stored.winner), float(cost))

    def warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def measure(self, pattern: Pattern) -> Reading:
        return self._read(pattern)[0]

    def cost(self, pattern: Pattern) -> float:
        return self._read(pattern)[1]

    def measure_many(self, patterns: Pattern) -> Reading:
        return np.concatenate([readings for readings, _ in self._batches(patterns)])

    def costs(self, patterns: Pattern) -> Floats:
        """Keeps no reading, so a large population over a wide band needs little memory."""
        return np.concatenate([costs for _, costs in self._batches(patterns)])

    def _read(self, pattern: Pattern) -> tuple[Reading, float]:
        if self.spent == self.budget:
            raise Stop("budget")
        grouping = self.grouping
        reading = self._oracle.measure(pattern if grouping.identity else grouping.expand(pattern))
        self.spent += 1
        if self._first_readings is not None:
            self._vet([reading])
        cost = self.objective.cost(reading)
        if not self._lowest_cost <= cost < math.inf:  # a new low, or not finite
            if not (math.isfinite(cost) or np.isfinite(reading).all()):
                refuse_reading()
            self._keep(pattern, cost)
        return reading, cost

    def _batches(self, patterns: Pattern) -> Iterator[tuple[Reading, Floats]]:
        done = 0
        while done < len(patterns):
            left = len(patterns) if self.budget is None else self.budget - self.spent
            if not left:
                raise Stop("budget")
            batch = patterns[done : done + min(self._oracle.batch_size, left)]
            readings = self._oracle.measure_many(self.grouping.expand(batch))
            if not np.isfinite(readings).all():
                refuse_reading()
            if self._first_readings is not None:
                self._vet(readings[:FIRST_READINGS])
            costs = self.objective.costs(readings)
            self.spent += len(batch)
            done += len(batch)
            lowest = costs.argmin()
            self._keep(batch[lowest], float(costs[lowest]))
            yield readings, costs

    def _vet(self, readings: Iterable[Reading]) -> None:
        """Catch an oracle that returns decibels, once its first few readings are in."""
        first = [*(self._first_readings or ()), *readings]
        self._first_readings = first if len(first) < FIRST_READINGS else None
        if not self._first_readings and (doubt := check_amplitudes(np.array(first), self)):
            self.warn(doubt)

    def _keep(self, pattern: Pattern, cost: float) -> None:
        if math.isnan(cost):
            refuse_reading()
        if cost < self._lowest_cost:
            self._lowest, self._lowest_cost = pattern.copy(), cost


def refuse_reading() -> NoReturn:
    raise InstrumentError("the oracle returned a reading that is not a finite number; check it")


def take_reading(oracle: ChannelOracle, pattern: Pattern) -> Reading:
    """One finite reading as an array, also where a user's `measure` returns a plain number."""
    reading = np.array(oracle.measure(pattern), dtype=complex, ndmin=1)
    if not np.isfinite(reading).all():
        refuse_reading()
    return reading
