"""`auto`'s loop: fit the model, name a favourite, read what would test it, and stop in time."""

import numpy as np

from risctl.optimizers.surrogate.learner import Learner
from risctl.optimizers.surrogate.opening import catch_up, first_readings, recall
from risctl.optimizers.surrogate.planner import Planner
from risctl.optimizers.surrogate.polish import polish
from risctl.optimizers.surrogate.view import View, to_patterns, to_states
from risctl.patterns import Pattern
from risctl.search.search import Search

_OPENING = 256
_ROUNDS = 28
_SMALLEST_ROUND, _LARGEST_ROUND = 4, 192
_CALM_ROUNDS = 3
_POLISH_SWEEPS = 3
_CLEAR = 100  # a null worth polishing is this far below other readings, and above the noise

# Values of `Round.outlook`.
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
    view = View(search, readings[:_OPENING])
    states, values = to_states(patterns[:_OPENING]), view.values(readings[:_OPENING])
    if (values == values[0]).all():
        return start
    typical, enough = float(np.median(view.costs(values))), _NEGLIGIBLE
    if learner := recall(search, view):
        before = (
            Planner(learner, view.costs, search.rng, to_states(start)).plan(1, 1).outlook(typical)
        )
        if brief and before < _FINISHED:
            enough = max(1.2 * before, enough)
        learner.resume(states, values)
        trusted = search.stored is not None
    else:
        learner = Learner(states, values, search.checkpoint)
        if trusted and not search.stored:
            learner.trust_first()
    catch_up(learner, patterns[_OPENING:], view.values(readings[_OPENING:]))

    planner, calm = Planner(learner, view.costs, search.rng, to_states(start)), 0
    while True:
        left = 0 if calm == _CALM_ROUNDS else max(budget - search.spent, 0)
        found = planner.plan(_round_size(search, budget, left), left)
        best = start if trusted and not found.proven else to_patterns(found.favourite)
        search.recommended = best
        if not left:
            return best
        outlook = found.outlook(typical)
        calm = calm + 1 if outlook <= enough else 0
        late = left <= min(_POLISH_SWEEPS * search.elements, 0.6 * budget)
        if search.magnitude_only and late and outlook > _LOST:
            lowest = view.costs(learner.readings).argmin()
            depth = (learner.readings[lowest] ** 2).min()
            if _CLEAR * (learner.noise or 0) <= depth < (values**2).mean() / _CLEAR:
                return polish(search, to_patterns(learner.states[lowest]))
        learner.add(found.to_read, view.read(found.to_read))


def _round_size(search: Search, budget: int, left: int) -> int:
    """Small rounds adapt sooner, and large ones compute less."""
    size = min(budget // _ROUNDS, max(search.elements, search.spent) // 5, left // 2)
    return min(max(size, _SMALLEST_ROUND), _LARGEST_ROUND, left)
