"""A search as the surrogate sees it: states of ±1, the points that matter, and units near 1."""

import numpy as np

from risctl.optimizers.surrogate.findings import OUTLIERS
from risctl.optimizers.surrogate.kernel import Values
from risctl.optimizers.surrogate.phase_lock import UNLOCKED
from risctl.oracle import Floats, Reading
from risctl.patterns import Pattern
from risctl.search.costs import ContrastCost
from risctl.search.search import Search, refuse_reading

_MOST_POINTS = 256
_LARGEST_COST = 1e100  # a user's function may rule a reading out with infinity


def to_states(patterns: Pattern) -> Floats:
    return np.where(patterns, 1.0, -1.0)


def to_patterns(states: Floats) -> Pattern:
    return (states > 0).astype(np.uint8)


class View:
    """`sample` holds some readings, which set the units."""

    def __init__(self, search: Search, sample: Reading) -> None:
        self._search = search
        self._points, self._objective = search.objective.thinned(sample.shape[1], _MOST_POINTS)
        self.magnitude_only = search.magnitude_only
        #: The mean frequency of the points that matter, if the oracle has a frequency axis.
        self.frequency_hz: float | None = None
        if len(axis := search.frequencies_hz):
            self.frequency_hz = float(np.mean([axis[point % len(axis)] for point in self._points]))
        #: The power that noise adds to a reading, which bounds the contrast worth pursuing.
        self.noise_floor = 0.0
        self._unit = self._cost_unit = 1.0
        self._unit = float(np.abs(self.values(sample)).max()) or 1.0
        self._cost_unit = float(np.median(np.abs(self.costs(self.values(sample))))) or 1.0
        if self._cost_unit >= _LARGEST_COST / 2:
            self._cost_unit = 1.0

    def drop_phase(self) -> None:
        """From now on use magnitudes alone, as the phase has proved to be random."""
        self.magnitude_only = True
        if OUTLIERS in self._search.warnings:  # the phase made those readings look wrong
            self._search.warnings.remove(OUTLIERS)
        self._search.warn(UNLOCKED)

    def values(self, readings: Reading) -> Values:
        values = readings[:, self._points]
        if not np.isfinite(values).all():
            refuse_reading()
        values = np.abs(values) if self.magnitude_only else values.astype(complex)
        return np.ascontiguousarray(values / self._unit)

    def read(self, states: Floats) -> Values:
        return self.values(self._search.measure_many(to_patterns(states)))

    def costs(self, values: Values) -> Floats:
        if self.magnitude_only:
            values = np.abs(values)
        if self.noise_floor and isinstance(self._objective, ContrastCost):
            # Or any null that looks perfect would outweigh all the gain of the pass band.
            values = np.sqrt(np.abs(values) ** 2 + self.noise_floor)
        costs = self._objective.costs(np.asarray(values * self._unit, complex)) / self._cost_unit
        return np.maximum(np.minimum(costs, _LARGEST_COST), -_LARGEST_COST)
