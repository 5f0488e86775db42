"""A descent on the readings themselves, for the one case that the model cannot follow.

Near a null, |S21| is the tip of a cone, and a smooth model of magnitudes rounds it off.
"""

import itertools

import numpy as np

from risctl.patterns import Pattern
from risctl.search.search import Search

_WEAKEST = 16  # the flips that are tried in pairs. A choice of effort


def polish(search: Search, pattern: Pattern) -> Pattern:
    """Keep every flip that helps, alone or with a second one that may cancel it."""
    best = search.cost(pattern)
    rises = np.zeros(len(pattern))

    def helps(move: tuple[int, ...]) -> bool:
        nonlocal pattern, best
        trial = pattern.copy()
        trial[list(move)] ^= 1
        cost = search.cost(trial)
        if len(move) == 1:
            rises[move] = abs(cost - best)
        if cost >= best:
            return False
        search.recommended = pattern = trial
        best = cost
        return True

    search.recommended = pattern
    for switch in range(len(pattern)):
        helps((switch,))
    while True:
        weakest = np.argsort(rises, kind="stable").tolist()
        singles = [(switch,) for switch in weakest]
        pairs = sorted(itertools.combinations(weakest[:_WEAKEST], 2), key=lambda m: rises[m[1]])
        moves = [*singles[:_WEAKEST], *pairs, *singles[_WEAKEST:]]
        if not any(helps(move) for move in moves):
            return pattern
