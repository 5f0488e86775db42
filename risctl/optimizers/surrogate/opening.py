"""How the surrogate gets its first readings: at random, or from an earlier search."""

import numpy as np

from risctl.optimizers.surrogate.learner import WINDOW, Learner
from risctl.optimizers.surrogate.view import ScaledView
from risctl.oracle import Reading, Values
from risctl.patterns import Pattern
from risctl.search.search import Search
from risctl.search.view import to_signs, within_groups
from risctl.waves.layout import SwitchLayout
from risctl.waves.posterior import FIRST_READINGS

# All four are guesses.
LARGEST_OPENING = 256
_ALL_PATTERNS = 32  # a surface with no more than these has them all read
_WAVES_PAY = 64  # switches from which an opening looks for a wave
_REPEATS_PAY = 48  # a budget from which the start is read three times, to show the noise


def opening_size(search: Search, left: int) -> int:
    """How many readings explore the whole surface, unless a wave is resolved sooner."""
    switches = search.elements
    if 2**switches <= min(_ALL_PATTERNS, left):
        return int(2**switches)
    usual = 8 + switches // (12 if search.earlier else 4)
    affordable = max(left // 3, 3)
    if switches >= _WAVES_PAY:  # later readings resemble each other, which hides a wave
        affordable = max(affordable, 40)
    return min(usual, LARGEST_OPENING, affordable, left)


def first_readings(
    search: Search, start: Pattern, budget: int, trusted: bool
) -> tuple[Pattern, Reading]:
    """Read the start and some random patterns, and more of them while all read the same.

    A resumed search has its stored readings instead, and only completes an opening cut short.
    """
    switches = search.elements
    patterns = np.zeros((0, switches), np.uint8)
    readings = np.zeros((0, 1), complex)
    if search.stored:
        patterns, readings = within_groups(search, search.stored)
    left = max(budget - search.spent, 0) + len(patterns)
    count = opening_size(search, left)
    repeats = min(3, 1 + count // 5)
    if switches >= _WAVES_PAY and not trusted:  # the posterior over waves picks the others
        repeats = 3 if left >= _REPEATS_PAY else 1
        count = min(count, FIRST_READINGS + repeats - 1)
    if len(patterns) < count:
        if count == 2**switches:
            more = start ^ np.indices([2] * switches, np.uint8).reshape(switches, -1).T
        else:
            more = search.rng.integers(2, size=(count, switches), dtype=np.uint8)
            more[:repeats] = start
        more = more[len(patterns) :]
        patterns = np.array([*patterns, *more])
        readings = np.array([*readings, *search.measure_many(more)])
    while len(patterns) < min(64, left, 2**switches) and (readings == readings[0]).all():
        patterns = np.r_[patterns, search.rng.integers(2, size=(1, switches), dtype=np.uint8)]
        readings = np.r_[readings, search.measure_many(patterns[-1:])]
    return patterns, readings


def recall(search: Search, view: ScaledView, layout: SwitchLayout) -> Learner | None:
    """A model of the earlier search's last readings, if enough fit the present groups."""
    if search.earlier is None:
        return None
    patterns, readings = within_groups(search, search.earlier, 4 * max(WINDOW, search.elements))
    if len(patterns) < 16:
        return None
    values = view.values(readings)
    first = slice(LARGEST_OPENING)
    if (values[first] == values[0]).all():
        return None
    learner = Learner(to_signs(patterns[first]), values[first], search.checkpoint, layout)
    catch_up(learner, patterns[LARGEST_OPENING:], values[LARGEST_OPENING:])
    learner.fit()
    return learner


def catch_up(learner: Learner, patterns: Pattern, values: Values) -> None:
    """Take in many readings. The kernel's variances settle early, so later ones skip the fit."""
    at_once = 2 * WINDOW // 3
    for turn, done in enumerate(range(0, len(values), at_once)):
        if turn < 4 or turn % 8 == 0:
            learner.fit()
        learner.add(to_signs(patterns[done : done + at_once]), values[done : done + at_once])
