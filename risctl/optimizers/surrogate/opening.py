"""How the surrogate gets its first readings: at random, or from an earlier search."""

import numpy as np

from risctl.optimizers.surrogate.kernel import Values
from risctl.optimizers.surrogate.lattice import Lattice
from risctl.optimizers.surrogate.learner import WINDOW, Learner
from risctl.optimizers.surrogate.view import View, to_states
from risctl.oracle import Reading
from risctl.patterns import Pattern
from risctl.search.search import Earlier, Search

_REPEATS = 3  # of the start: noise and bounces look alike among different patterns
LARGEST_OPENING = 256
_AT_ONCE = 512
_ALL_PATTERNS = 32
_WAVES_PAY = 64  # switches
_TO_SHOW_A_WAVE = (24, 44)  # random readings: complex ones, and magnitudes
_GIVE_UP = 64
_FEWEST_EARLIER = 16


def opening_size(search: Search, left: int) -> int:
    """How many readings come before the first fit. A few switches have every pattern read."""
    switches = search.elements
    if 2**switches <= min(_ALL_PATTERNS, left):
        return int(2**switches)
    usual = 8 + switches // (12 if search.earlier else 4)
    affordable = max(left // 3, 3)
    if switches >= _WAVES_PAY:  # adaptive readings resemble each other, which hides a wave
        affordable = max(affordable, min(_TO_SHOW_A_WAVE[search.magnitude_only], 3 * left // 4))
    return min(usual, LARGEST_OPENING, affordable, left)


def first_readings(search: Search, start: Pattern, budget: int) -> tuple[Pattern, Reading]:
    """Read the start and some random patterns, and more of them while all read the same.

    A resumed search has its stored readings instead, and only completes an opening cut short.
    """
    switches = search.elements
    patterns, readings = np.zeros((0, switches), np.uint8), np.zeros((0, 1), complex)
    if search.stored:
        patterns, readings = _within_groups(search, search.stored)
    left = max(budget - search.spent, 0) + len(patterns)
    if len(patterns) < (count := opening_size(search, left)):
        if count == 2**switches:
            more = start ^ np.indices([2] * switches, np.uint8).reshape(switches, -1).T
        else:
            more = search.rng.integers(2, size=(count, switches), dtype=np.uint8)
            more[: min(_REPEATS, 1 + count // 5)] = start
        more = more[len(patterns) :]
        patterns = np.array([*patterns, *more])
        readings = np.array([*readings, *search.measure_many(more)])
    while len(patterns) < min(_GIVE_UP, left, 2**switches) and (readings == readings[0]).all():
        patterns = np.r_[patterns, search.rng.integers(2, size=(1, switches), dtype=np.uint8)]
        readings = np.r_[readings, search.measure_many(patterns[-1:])]
    return patterns, readings


def recall(search: Search, view: View, lattice: Lattice) -> Learner | None:
    """A model of the earlier search's last readings, if enough fit the present groups."""
    if search.earlier is None:
        return None
    recent = slice(-4 * max(WINDOW, search.elements), None)
    patterns, readings = _within_groups(search, search.earlier, recent)
    if len(patterns) < _FEWEST_EARLIER:
        return None
    values = view.values(readings)
    if (values[:LARGEST_OPENING] == values[0]).all():
        return None
    learner = Learner(
        to_states(patterns[:LARGEST_OPENING]), values[:LARGEST_OPENING], search.checkpoint, lattice
    )
    catch_up(learner, patterns[LARGEST_OPENING:], values[LARGEST_OPENING:])
    learner.fit()
    return learner


def catch_up(learner: Learner, patterns: Pattern, values: Values) -> None:
    """Take in many readings. The kernel's variances settle early, so later ones skip the fit."""
    for turn, done in enumerate(range(0, len(values), _AT_ONCE)):
        if turn < 4 or turn % 8 == 0:
            learner.fit()
        learner.add(to_states(patterns[done : done + _AT_ONCE]), values[done : done + _AT_ONCE])


def _within_groups(
    search: Search, past: Earlier, which: slice = slice(None)
) -> tuple[Pattern, Reading]:
    """The past readings whose patterns the present switches can make."""
    grouping, whole, readings = search.grouping, past.patterns[which], past.readings[which]
    if grouping.identity:
        return whole, readings
    owners, members = np.unique(grouping.owner, return_index=True)
    patterns = whole[:, members[owners >= 0]]
    possible = (grouping.expand(patterns) == whole).all(axis=1)
    return patterns[possible], readings[possible]
