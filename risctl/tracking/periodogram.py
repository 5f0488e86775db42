"""Finding how fast the direct path turns against the beam.

A receiver that moves by one wavelength turns the direct path d full circle, long before the beam b
must move. The Kalman filter follows that rate, but cannot find it from afar, nor after the receiver
has turned back. With d = d_0 exp(j rate t),

    (|y|² - |b|²) / (2 |b|) = |d|² / (2 |b|) + Re(d exp(-j arg b))

The first term hardly changes, so for each rate this is a linear regression on d_0. That is the
least-squares periodogram (Lomb, "Least-squares frequency analysis of unequally spaced data", 1976).
"""

import math
from collections import deque

import numpy as np

from risctl.oracle import power

# Guesses. A strong path shows in the short window, and only a weak one needs the long one.
_WINDOWS = (10, 32)
_RATES = np.linspace(-np.pi, np.pi, 256, endpoint=False)  # radians per reading
_TURNS = np.exp(1j * np.outer(_RATES, np.arange(1 - _WINDOWS[-1], 1)))
_NATS = 9.5  # of evidence for a new rate: ln 256 for the choice of a rate, and odds of 50 to 1


class Periodogram:
    """Amplitudes are in units of the surface's amplitude under random patterns."""

    def __init__(self) -> None:
        self._rows: deque[tuple[float, float, float]] = deque(maxlen=_WINDOWS[-1])

    def add(self, magnitude: float, beam: complex, predicted: complex) -> None:
        if abs(beam) < 2:  # it is no beam, and its phase is no reference
            self._rows.clear()
            return
        excess = (magnitude**2 - abs(beam) ** 2) / (2 * abs(beam))
        error = (magnitude**2 - abs(predicted) ** 2) / (2 * abs(beam))
        self._rows.append((float(np.angle(beam)), excess, error))

    def better_fit(self) -> tuple[complex, float] | None:
        """The direct path now, and its rate, if they explain the readings clearly better."""
        for window in _WINDOWS:
            if len(self._rows) >= window and (found := self._fit(window)):
                return found
        return None

    def _fit(self, window: int) -> tuple[complex, float] | None:
        phases, excess, errors = np.array(self._rows)[-window:].T
        excess = excess - excess.mean()
        if window < _WINDOWS[-1] and errors.var() < 1:  # the filter is doing well
            return None
        z = _TURNS[:, -window:] * np.exp(-1j * phases)
        z -= z.mean(axis=1, keepdims=True)
        # The normal equations of excess = Re(d z), with a ridge, solved for every rate at once.
        norm = power(z).sum(axis=1) + window / 16
        pseudo = (z * z).sum(axis=1)
        moment = z @ excess
        directs = 2 * (norm * moment.conj() - pseudo.conj() * moment) / (norm**2 - power(pseudo))
        left = (excess @ excess - (directs * moment).real) / window
        best = left.argmin()
        ratio = min(excess.var(), errors.var()) / max(left[best], 1e-30)
        if window / 2 * math.log(ratio + 1e-30) < _NATS or abs(directs[best]) < 0.4:
            return None
        return complex(directs[best]), float(_RATES[best])
