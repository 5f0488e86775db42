"""Telling whether a reading's phase means anything.

A receiver that shares no reference with the transmitter gives each reading a random phase. The
repeats of one pattern then lie on a ring, where noise would scatter them over a disc.
"""

from collections.abc import Callable

import numpy as np

from risctl.optimizers.surrogate.kernel import Values
from risctl.oracle import Floats

_REPEATS = (4, 6)  # the second batch is read only if the first looks like a ring
_RING = 0.05  # the most that magnitudes may vary, against the complex readings
_WIDE = 0.3  # the least that the complex readings must vary, against their power
_NOISY = 0.25  # the share of the readings' variance, put down to noise, that calls for a test
_RECENT, _COHERENT = 24, 5

UNLOCKED = (
    "the phase changes at random from one reading to the next, so only magnitudes were used; "
    "give the transmitter and the receiver a common reference, or set `magnitude_only`"
)


class PhaseTest:
    """Spends readings only where there is cause, and again only once their number has doubled."""

    def __init__(self, read: Callable[[Floats], Values]) -> None:
        self._read, self._next = read, 0

    def is_due(self, readings: Values, noise: float, spent: int, left: int) -> bool:
        """`noise` is the variance that the model puts down to noise in one real output."""
        if not np.iscomplexobj(readings) or spent < self._next or left <= sum(_REPEATS):
            return False
        # Rayleigh's test: phases that gather about one value are not random.
        phasors = np.exp(1j * np.angle(readings[-_RECENT:]))
        gathered = np.mean(np.abs(phasors.sum(axis=0)) ** 2) > _COHERENT * len(phasors)
        return not gathered and bool(noise > _NOISY * readings.view(float).var(axis=0).mean())

    def run(self, states: Floats, readings: Values, spent: int) -> tuple[Floats, Values]:
        """Read the strongest pattern again and again, and return those states and readings."""
        self._next = 2 * spent
        strongest = states[np.linalg.norm(readings, axis=1).argmax()]
        repeats = self._read(np.tile(strongest, (_REPEATS[0], 1)))
        if _is_ring(repeats):
            repeats = np.r_[repeats, self._read(np.tile(strongest, (_REPEATS[1], 1)))]
        return np.tile(strongest, (len(repeats), 1)), repeats


def shows_unlocked_phase(patterns: Values, readings: Values) -> bool:
    """True if these readings hold a full test's repeats of one pattern, and they form a ring."""
    changes = np.flatnonzero((patterns[1:] != patterns[:-1]).any(axis=1)) + 1
    return any(
        end - begin >= sum(_REPEATS) and _is_ring(readings[begin:end])
        for begin, end in zip(np.r_[0, changes], np.r_[changes, len(patterns)], strict=True)
    )


def _is_ring(repeats: Values) -> bool:
    scatter, sizes = repeats.var(axis=0).sum(), np.abs(repeats)
    wide = scatter > _WIDE * (sizes**2).mean(axis=0).sum()
    return bool(wide and sizes.var(axis=0).sum() < _RING * scatter)
