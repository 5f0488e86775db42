"""When `auto` spends readings on asking `risctl.noise` whether the phase means anything."""

from collections.abc import Callable

import numpy as np

from risctl.noise import phase_is_unlocked, successive
from risctl.oracle import Floats, Values, power

_REPEATS = (4, 6)  # the second batch is read only if the first looks like a ring


class PhaseTest:
    """Spends readings only where there is cause, and again only once their number has doubled."""

    def __init__(self, read: Callable[[Floats], Values]) -> None:
        self._read = read
        self._next = 0

    def is_due(self, readings: Values, noise: float, spent: int, left: int) -> bool:
        """There is cause if much looks like `noise`, and the latest phases favour no value."""
        if not np.iscomplexobj(readings) or spent < self._next or left <= sum(_REPEATS):
            return False
        # Rayleigh's test: |Σ phasors|² / n exceeds t with the probability exp(-t).
        phasors = np.exp(1j * np.angle(readings[-24:]))
        gathered = power(phasors.sum(axis=0)).mean() > 5 * len(phasors)
        return not gathered and bool(noise > readings.var(axis=0).mean() / 4)

    def run(self, signs: Floats, readings: Values, spent: int) -> tuple[Floats, Values]:
        """Read the strongest pattern again and again, and return those signs and readings."""
        self._next = 2 * spent
        strongest = signs[np.linalg.norm(readings, axis=1).argmax()]
        repeats = self._read(np.tile(strongest, (_REPEATS[0], 1)))
        if phase_is_unlocked(*successive(repeats), level=1 / 4):
            repeats = np.r_[repeats, self._read(np.tile(strongest, (_REPEATS[1], 1)))]
        return np.tile(strongest, (len(repeats), 1)), repeats


def shows_unlocked_phase(patterns: Values, readings: Values) -> bool:
    """True if these readings hold a full test's repeats of one pattern, and they form a ring."""
    changes = np.flatnonzero((patterns[1:] != patterns[:-1]).any(axis=1)) + 1
    return any(
        len(repeats) >= sum(_REPEATS) and phase_is_unlocked(*successive(repeats))
        for repeats in np.split(readings, changes)
    )
