"""How the surrogate gets its first readings: at random, or from an earlier search."""

import numpy as np

from risctl.optimizers.surrogate.learner import WINDOW, Learner
from risctl.optimizers.surrogate.view import View, to_states
from risctl.oracle import Reading
from risctl.patterns import Pattern
from risctl.search.search import Search

_REPEATS = 3  # of the start: noise and bounces look alike among different patterns
_LARGEST = 256
_GIVE_UP = 64
_FEWEST_EARLIER = 16


def first_readings(search: Search, start: Pattern, left: int) -> tuple[Pattern, Reading]:
    """Read the start and some random patterns, and more of them while all read the same."""
    switches = search.elements
    count = min(8 + switches // (12 if search.earlier else 4), _LARGEST, max(left // 3, 3), left)
    patterns = search.rng.integers(2, size=(count, switches), dtype=np.uint8)
    patterns[: min(_REPEATS, 1 + count // 5)] = start
    readings = search.measure_many(patterns)
    while (readings == readings[0]).all() and len(patterns) < min(_GIVE_UP, left):
        patterns = np.r_[patterns, search.rng.integers(2, size=(1, switches), dtype=np.uint8)]
        readings = np.r_[readings, search.measure_many(patterns[-1:])]
    return patterns, readings


def recall(search: Search, view: View) -> Learner | None:
    """A model of the earlier search's last readings, if enough fit the present groups."""
    if search.earlier is None:
        return None
    grouping, recent = search.grouping, slice(-4 * max(WINDOW, search.elements), None)
    whole, readings = search.earlier.patterns[recent], search.earlier.readings[recent]
    owners, members = np.unique(grouping.owner, return_index=True)
    patterns = whole[:, members[owners >= 0]]
    possible = (grouping.expand(patterns) == whole).all(axis=1)
    if possible.sum() < _FEWEST_EARLIER:
        return None
    patterns, values = patterns[possible], view.values(readings[possible])
    if (values[:_LARGEST] == values[0]).all():
        return None
    learner = Learner(to_states(patterns[:_LARGEST]), values[:_LARGEST], search.checkpoint)
    for done in range(_LARGEST, len(values), _LARGEST):
        learner.fit()
        learner.add(to_states(patterns[done : done + _LARGEST]), values[done : done + _LARGEST])
    learner.fit()
    return learner
