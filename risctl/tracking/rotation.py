"""Finding how fast the direct path turns against the beam, by a periodogram.

A receiver that moves by one wavelength turns the direct path full circle, long before the beam
must move. The Kalman filter follows that rate, but cannot find it from afar.
"""

from collections import deque

import numpy as np

from risctl.oracle import power

_WINDOW = 32
_RATES = np.linspace(-np.pi, np.pi, 256, endpoint=False)  # radians per reading
_TURNS = np.exp(1j * np.outer(_RATES, np.arange(1 - _WINDOW, 1)))
_RIDGE = 2.0
_LEAST_DIRECT = 0.4  # over the surface's amplitude under random patterns
_CLEARLY_BETTER = 0.55  # the share of the filter's own squared error that a new rate may leave


class Periodogram:
    """Under a strong beam b, |b + d| - |b| ≈ Re(d exp(-j arg b)), with d = d_0 exp(j rate t)."""

    def __init__(self) -> None:
        self._rows: deque[tuple[float, float, float]] = deque(maxlen=_WINDOW)

    def add(self, magnitude: float, beam: complex, predicted: complex) -> None:
        if abs(beam) <= abs(predicted - beam):
            self._rows.clear()
            return
        self._rows.append((np.angle(beam), magnitude - abs(beam), magnitude - abs(predicted)))

    def better_fit(self) -> tuple[complex, float] | None:
        """The direct path now, and its rate, if they explain the readings clearly better."""
        if len(self._rows) < _WINDOW:
            return None
        phases, excess, errors = np.array(self._rows).T
        excess = excess - excess.mean()
        z = _TURNS * np.exp(-1j * phases)
        z -= z.mean(axis=1, keepdims=True)
        # The normal equations of excess = Re(d z), solved for every rate at once.
        a, b, p = power(z).sum(axis=1) + _RIDGE, (z * z).sum(axis=1), z @ excess
        directs = 2 * (a * p.conj() - b.conj() * p) / (a * a - power(b))
        left = (excess @ excess - (directs * p).real) / _WINDOW
        best = left.argmin()
        if (
            left[best] >= _CLEARLY_BETTER * min(excess.var(), errors.var())
            or abs(directs[best]) < _LEAST_DIRECT
        ):
            return None
        return complex(directs[best]), float(_RATES[best])
