"""`auto`'s loop: fit the model, name an incumbent, read what would test it, and stop in time."""

from dataclasses import dataclass

import numpy as np

from risctl.optimizers.surrogate.findings import NO_HEADROOM, NOT_WITHIN, OUTLIERS, report
from risctl.optimizers.surrogate.learner import WINDOW, Learner
from risctl.optimizers.surrogate.opening import (
    LARGEST_OPENING,
    catch_up,
    first_readings,
    opening_size,
    recall,
)
from risctl.optimizers.surrogate.phase_test import PhaseTest, shows_unlocked_phase
from risctl.optimizers.surrogate.planner import Planner, Round
from risctl.optimizers.surrogate.polish import polish
from risctl.optimizers.surrogate.view import ScaledView
from risctl.oracle import Floats, Values, power
from risctl.patterns import Pattern
from risctl.search.search import Search
from risctl.search.view import to_patterns, to_signs
from risctl.waves.layout import SwitchLayout

# The search ends once `Round.relative_improvement` has been this small for so many rounds. Choices.
_NEGLIGIBLE = 1e-3
_CALM_ROUNDS = 3
# Guesses about the search for a first wave. A pattern has a lobe for so many switches, and at least
# as many. Noise may hide a wave until the readings' signal-to-noise ratios sum to the second.
_LOBES = 16
_SHOWS = 80


@dataclass(frozen=True)
class Stopping:
    budget: int
    #: The headroom at which the search may end.
    within_db: float | None
    #: The start may rest on readings that the model has not seen, so it stays the answer until it
    #: is clearly beaten.
    trusts_start: bool
    #: A warm start may end once it is as sure as the earlier search.
    brief: bool


def run_rounds(search: Search, start: Pattern, goal: Stopping) -> Pattern:
    """Search until the goal is met, or more readings would not help."""
    patterns, readings = first_readings(search, start, goal.budget, goal.trusts_start)
    if not len(patterns):
        return start
    view = ScaledView(search, readings[:LARGEST_OPENING])
    if not view.magnitude_only and shows_unlocked_phase(patterns, view.values(readings)):
        view.drop_phase()
    values = view.values(readings)
    if (values[:LARGEST_OPENING] == values[0]).all():
        return start
    return _Rounds(view, start, goal, patterns, values).run()


class _Rounds:
    """Takes in the first readings, after those of the earlier search if there is one."""

    def __init__(
        self,
        view: ScaledView,
        start: Pattern,
        goal: Stopping,
        patterns: Pattern,
        values: Values,
    ) -> None:
        search = self._search = view.search
        self._view = view
        self._start = start
        self._goal = goal
        self._layout = SwitchLayout(search.surface_shape, search.grouping.owner)
        self._phase_test = PhaseTest(view.read)
        self._opening = opening_size(search, goal.budget)
        self._typical_cost = float(np.median(view.costs(values[: self._opening])))
        self._typical_power = float(np.median(power(values[: self._opening]).mean(axis=1)))
        self._trusted = goal.trusts_start
        self._enough = _NEGLIGIBLE
        signs = to_signs(patterns[:LARGEST_OPENING])
        if not self._warm_start(signs, values[:LARGEST_OPENING]):
            self._learn_afresh(signs, values[:LARGEST_OPENING])
        catch_up(self._learner, patterns[LARGEST_OPENING:], values[LARGEST_OPENING:])

    @property
    def _left(self) -> int:
        return max(self._goal.budget - self._search.spent, 0)

    def run(self) -> Pattern:
        calm = 0
        while True:
            if (best := self._best_of_all()) is not None:
                report(self._view, self._learner, None, 0 if self._view.seeks_mean_gain else None)
                return best
            self._test_phase()
            learner = self._learner
            if (learner.readings == learner.readings[0]).all():
                return self._start  # nothing but the phase ever changed
            if self._look_for_wave():
                continue
            # Only with waves is the model sure enough to hold a null while it builds a beam.
            self._view.noise_floor = learner.noise.floor if learner.waves.resolved else 0
            left = 0 if calm == _CALM_ROUNDS else self._left
            found = self._planner.plan(self._round_size(left), left, self._trusted)
            keep_start = self._trusted and not found.beats_start
            best = self._start if keep_start else to_patterns(found.incumbent)
            self._search.recommended = best
            headroom = found.headroom_db if self._view.seeks_mean_gain else None
            report(self._view, learner, found.fit, headroom)
            within_db = self._goal.within_db
            close_enough = bool(within_db and headroom is not None and headroom <= within_db)
            if within_db and not left and not close_enough:
                self._search.warn(NOT_WITHIN if self._view.seeks_mean_gain else NO_HEADROOM)
            if close_enough or not left:
                return best
            improvement = found.relative_improvement(self._typical_cost)
            calm = calm + 1 if improvement <= self._enough else 0
            if improvement > 1 and (null := self._null_to_polish()) is not None:
                return polish(self._search, null)
            self._read(found)

    def _look_for_wave(self) -> bool:
        """Read a few patterns that the posterior over a first wave picks, if that is worthwhile.

        It is during the opening, and afterwards while a wave is likely, or noise may hide one.
        """
        learner = self._learner
        waves = learner.waves
        if waves.resolved or self._trusted or not self._left:
            return False
        opening = learner.taken < self._opening
        noise = learner.noise.variance(self._typical_power)
        signal = learner.readings[: 2 * self._opening].var(axis=0).mean() - noise
        switches = self._search.elements
        hidden = (
            max(learner.taken, self._opening) * signal < _SHOWS * noise
            and learner.taken < 2 * switches
        )
        if not (opening or hidden or waves.presence > 1 / 2):
            return False
        waves.scan_next()
        learner.fit(turns=1)
        if waves.resolved or not (waves.unresolved or opening):
            return False
        rng = self._search.rng
        count = max(learner.taken // (9 if hidden else 6), 2)
        if opening and not hidden and waves.presence < 0.05:  # as in a chamber, so save computing
            count = min(max(count, learner.taken // 2), self._opening - learner.taken)
        if waves.unresolved:
            posterior = waves.unresolved[rng.integers(len(waves.unresolved))]
            signs = posterior.draw_signs(rng, count, max(switches // _LOBES, _LOBES))
        else:
            signs = rng.choice([-1.0, 1.0], (count, switches))
        signs = np.array([*learner.suspects.to_check(), *signs])[: self._left]
        learner.add(signs, self._view.read(signs))
        return True

    def _read(self, found: Round) -> None:
        """Take the planned readings, after those that check a suspect or the start."""
        assert found.to_read is not None and found.expected is not None
        learner = self._learner
        checks = learner.suspects.to_check()
        if self._trusted and learner.waves.resolved and self._left <= 2 * len(found.to_read):
            checks.append(to_signs(self._start))  # or its lead could pass for drift
        if checks:
            signs = np.array(checks[: self._left])
            readings = self._view.read(signs)
            learner.add(signs, readings, readings)
        if count := min(len(found.to_read), self._left):
            signs = found.to_read[:count]
            learner.add(signs, self._view.read(signs), found.expected[:count])

    def _use(self, learner: Learner) -> None:
        self._learner = learner
        self._planner = Planner(learner, self._view.costs, self._search.rng, to_signs(self._start))

    def _warm_start(self, signs: Floats, values: Values) -> bool:
        """Build on the earlier search's model, unless there is none or it would mislead."""
        learner = recall(self._search, self._view, self._layout)
        if learner is None:
            return False
        self._use(learner)
        before = self._planner.plan(1, 1)
        typical = self._typical_cost
        lead = typical - self._view.costs(values[:1]).item()
        moved = lead < 0.8 * (typical - before.cost)  # by 1 dB
        # A beam that has moved is soon found anew, and magnitudes are linear only near their beam.
        if learner.waves.resolved and (moved or self._view.magnitude_only):
            self._trusted = self._trusted and not moved
            return False
        # An earlier search that still expected 15 % more was cut short, and sets no standard.
        if self._goal.brief and (improvement := before.relative_improvement(typical)) < 0.15:
            self._enough = max(1.2 * improvement, self._enough)
        learner.resume(signs, values)
        self._use(learner)
        self._trusted = self._search.stored is not None
        return True

    def _learn_afresh(self, signs: Floats, values: Values) -> None:
        self._use(Learner(signs, values, self._search.checkpoint, self._layout))
        if self._trusted and np.array_equal(to_patterns(signs[0]), self._start):
            self._learner.trust_first()

    def _round_size(self, left: int) -> int:
        """Small rounds adapt sooner, and large ones compute less. The numbers are choices."""
        search = self._search
        size = min(self._goal.budget // 28, max(search.elements, search.spent) // 5)
        if self._learner.waves.resolved:  # then little is left to adapt to
            size = min(max(search.spent // 6, 6), max(size, 64))
        return min(max(min(size, left // 2), 4), WINDOW // 4, left)

    def _test_phase(self) -> None:
        learner = self._learner
        spent = self._search.spent
        noise = float(learner.noise.variance(power(learner.readings).mean()))
        if not self._phase_test.is_due(learner.readings, noise, spent, self._left):
            return
        signs, repeats = self._phase_test.run(learner.signs, learner.readings, spent)
        learner.add(signs, repeats, repeats)
        if shows_unlocked_phase(signs, repeats):
            if OUTLIERS in self._search.warnings:  # the phase made those readings look wrong
                self._search.warnings.remove(OUTLIERS)
            self._view.drop_phase()
            self._learn_afresh(learner.signs, np.abs(learner.readings))

    def _best_of_all(self) -> Pattern | None:
        """The best pattern, if every one has been read and that one reads the same again."""
        learner = self._learner
        count = 2**self._search.elements
        if len(learner.signs) < count or len(np.unique(learner.signs, axis=0)) < count:
            return None
        best = learner.signs[self._view.costs(learner.readings).argmin()]
        if (learner.signs == best).all(axis=1).sum() == 1 and self._left:
            learner.add(best[None], self._view.read(best[None]))
        repeats = learner.readings[(learner.signs == best).all(axis=1)]
        exact = len(repeats) > 1 and np.allclose(repeats, repeats[0], rtol=0, atol=1e-10)
        return to_patterns(best) if exact and not learner.repeats.step_db else None

    def _null_to_polish(self) -> Pattern | None:
        """Late in a search of magnitudes: the best pattern read, if it is a clear null.

        That is one 20 dB below random patterns, and as far above the noise.
        """
        learner = self._learner
        late = self._left <= min(3 * self._search.elements, 0.6 * self._goal.budget)
        if not (self._view.magnitude_only and late):
            return None
        lowest = self._view.costs(learner.readings).argmin()
        depth = (learner.readings[lowest] ** 2).min()
        clear = 100 * learner.repeats.floor <= depth < self._typical_power / 100
        return to_patterns(learner.signs[lowest]) if clear else None
