"""`auto`'s loop: fit the model, name a favourite, read what would test it, and stop in time."""

import numpy as np

from risctl.optimizers.surrogate.findings import report, typical_power
from risctl.optimizers.surrogate.kernel import Values
from risctl.optimizers.surrogate.lattice import Lattice
from risctl.optimizers.surrogate.learner import Learner
from risctl.optimizers.surrogate.opening import (
    LARGEST_OPENING,
    catch_up,
    first_readings,
    opening_size,
    recall,
)
from risctl.optimizers.surrogate.phase_lock import PhaseTest, shows_unlocked_phase
from risctl.optimizers.surrogate.planner import Planner
from risctl.optimizers.surrogate.polish import polish
from risctl.optimizers.surrogate.view import View, to_patterns, to_states
from risctl.oracle import Floats
from risctl.patterns import Pattern
from risctl.search.search import Search

_ROUNDS = 28
_SMALLEST_ROUND, _LARGEST_ROUND = 4, 192
_CALM_ROUNDS = 3
_POLISH_SWEEPS = 3
_SAME_BEAM = 0.8  # the share of its lead over random patterns that the earlier winner keeps
_CLEAR = 100  # a null worth polishing is this far below other readings, and above the noise

# Values of `Round.relative_improvement`.
_NEGLIGIBLE = 1e-3
_FINISHED = 0.15  # an earlier search that ended above this was cut short
_LOST = 1.0


def run_rounds(search: Search, start: Pattern, budget: int, trusted: bool, brief: bool) -> Pattern:
    """Search until `search.spent` reaches `budget`, or more readings would not help.

    A `trusted` start may rest on readings that the model has not seen, so it stays the answer
    until it is clearly beaten. A `brief` warm start ends once it is as sure as the earlier search.
    """
    patterns, readings = first_readings(search, start, budget)
    if not len(patterns):
        return start
    view = View(search, readings[:LARGEST_OPENING])
    if not view.magnitude_only and shows_unlocked_phase(patterns, view.values(readings)):
        view.drop_phase()
    values = view.values(readings)
    if (values[:LARGEST_OPENING] == values[0]).all():
        return start
    rounds = _Rounds(search, view, start, budget, values[: opening_size(search, budget)])
    rounds.begin(patterns, values, trusted, brief)
    return rounds.run()


class _Rounds:
    """`opening` holds readings of random patterns, which say what is typical."""

    def __init__(
        self, search: Search, view: View, start: Pattern, budget: int, opening: Values
    ) -> None:
        self._search, self._view, self._start, self._budget = search, view, start, budget
        self._lattice = Lattice(search.surface_shape, search.grouping)
        self._phase_test = PhaseTest(view.read)
        self._typical_cost = float(np.median(view.costs(opening)))
        self._typical_power = typical_power(opening[min(2, len(opening) - 1) :])
        self._enough = _NEGLIGIBLE

    @property
    def _left(self) -> int:
        return max(self._budget - self._search.spent, 0)

    def begin(self, patterns: Pattern, values: Values, trusted: bool, brief: bool) -> None:
        """Take in the first readings, after those of the earlier search if there is one."""
        states, first = to_states(patterns[:LARGEST_OPENING]), values[:LARGEST_OPENING]
        self._trusted = trusted
        if not self._warm_start(states, first, brief):
            self._learn_afresh(states, first)
        catch_up(self._learner, patterns[LARGEST_OPENING:], values[LARGEST_OPENING:])

    def run(self) -> Pattern:
        search, calm = self._search, 0
        while True:
            if (best := self._best_of_all()) is not None:
                report(search, self._learner, self._typical_power, None, exact=True)
                return best
            self._test_phase()
            if (self._learner.readings == self._learner.readings[0]).all():
                return self._start  # nothing but the phase ever changed
            # Only with waves is the model sure enough to hold a null while it builds a beam.
            self._view.noise_floor = 2 * self._learner.noise if self._learner.waves else 0
            left = 0 if calm == _CALM_ROUNDS else self._left
            found = self._planner.plan(self._round_size(left), left)
            keep_start = self._trusted and not found.beats_start
            search.recommended = best = self._start if keep_start else to_patterns(found.favourite)
            report(search, self._learner, self._typical_power, self._view.frequency_hz)
            if not left:
                return best
            improvement = found.relative_improvement(self._typical_cost)
            calm = calm + 1 if improvement <= self._enough else 0
            if improvement > _LOST and (null := self._null_to_polish()) is not None:
                return polish(search, null)
            checks = self._learner.to_check()
            if self._trusted and self._learner.waves and left <= 2 * len(found.to_read):
                checks.append(to_states(self._start))  # or its lead could pass for drift
            states = np.array([*checks, *found.to_read])[:left]
            self._learner.add(states, self._view.read(states))

    def _use(self, learner: Learner) -> None:
        self._learner = learner
        self._planner = Planner(learner, self._view.costs, self._search.rng, to_states(self._start))

    def _warm_start(self, states: Floats, values: Values, brief: bool) -> bool:
        """Build on the earlier search's model, unless there is none or it would mislead."""
        learner = recall(self._search, self._view, self._lattice)
        if learner is None:
            return False
        self._use(learner)
        before, typical = self._planner.plan(1, 1), self._typical_cost
        moved = typical - self._view.costs(values[:1]).item() < _SAME_BEAM * (typical - before.cost)
        # A beam that has moved is soon found anew, and magnitudes are linear only near their beam.
        if learner.waves and (moved or self._view.magnitude_only):
            return False
        if brief and (improvement := before.relative_improvement(typical)) < _FINISHED:
            self._enough = max(1.2 * improvement, self._enough)
        learner.resume(states, values)
        self._use(learner)
        self._trusted = self._search.stored is not None
        return True

    def _learn_afresh(self, states: Floats, values: Values) -> None:
        self._use(Learner(states, values, self._search.checkpoint, self._lattice))
        if self._trusted and np.array_equal(to_patterns(states[0]), self._start):
            self._learner.trust_first()

    def _round_size(self, left: int) -> int:
        """Small rounds adapt sooner, and large ones compute less."""
        search = self._search
        size = min(self._budget // _ROUNDS, max(search.elements, search.spent) // 5, left // 2)
        smallest = _SMALLEST_ROUND * (
            2 if self._learner.waves and left > 3 * _SMALLEST_ROUND else 1
        )
        return min(max(size, smallest), _LARGEST_ROUND, left)

    def _test_phase(self) -> None:
        learner, test, spent = self._learner, self._phase_test, self._search.spent
        if test.is_due(learner.readings, learner.noise, spent, self._left):
            states, repeats = test.run(learner.states, learner.readings, spent)
            learner.add(states, repeats)
            if shows_unlocked_phase(states, repeats):
                self._view.drop_phase()
                self._learn_afresh(learner.states, np.abs(learner.readings))

    def _best_of_all(self) -> Pattern | None:
        """The best pattern, if every one has been read and that one reads the same again."""
        learner, count = self._learner, 2**self._search.elements
        if len(learner.states) < count or len(np.unique(learner.states, axis=0)) < count:
            return None
        best = learner.states[self._view.costs(learner.readings).argmin()]
        if (learner.states == best).all(axis=1).sum() == 1 and self._left:
            learner.add(best[None], self._view.read(best[None]))
        repeats = learner.readings[(learner.states == best).all(axis=1)]
        exact = len(repeats) > 1 and np.allclose(repeats, repeats[0], rtol=0, atol=1e-10)
        return to_patterns(best) if exact else None

    def _null_to_polish(self) -> Pattern | None:
        """Late in a search of magnitudes: the best pattern read, if it is a clear null."""
        learner, sweeps = self._learner, _POLISH_SWEEPS * self._search.elements
        if not self._view.magnitude_only or self._left > min(sweeps, 0.6 * self._budget):
            return None
        lowest = self._view.costs(learner.readings).argmin()
        depth = (learner.readings[lowest] ** 2).min()
        clear = _CLEAR * (learner.repeat_variance or 0) <= depth < self._typical_power / _CLEAR
        return to_patterns(learner.states[lowest]) if clear else None
