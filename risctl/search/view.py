"""A search as a model of the channel sees it: signs of ±1, and only the values that matter."""

import numpy as np

from risctl.noise import UNLOCKED
from risctl.oracle import Floats, Reading, Values
from risctl.patterns import Pattern
from risctl.search.search import Earlier, Search, refuse_reading


def to_signs(patterns: Pattern) -> Floats:
    return np.where(patterns, 1.0, -1.0)


def to_patterns(signs: Floats) -> Pattern:
    return (signs > 0).astype(np.uint8)


class SearchView:
    """Of the `width` values in a reading, it keeps about `most` that the objective uses."""

    def __init__(self, search: Search, width: int, most: int) -> None:
        self.search = search
        self.magnitude_only = search.magnitude_only
        points, self.objective = search.objective.thinned(width, most)
        #: Where a reading holds each value.
        self.places = np.array(points)

    def values(self, readings: Reading) -> Values:
        values = readings[..., self.places]
        if not np.isfinite(values).all():
            refuse_reading()
        return np.abs(values) if self.magnitude_only else values.astype(complex)

    def read(self, signs: Floats) -> Values:
        """Take a reading for each row."""
        return self.values(self.search.measure_many(to_patterns(signs)))

    def costs(self, values: Values) -> Floats:
        values = np.abs(values) if self.magnitude_only else values
        return self.objective.costs(np.asarray(values, complex))

    def drop_phase(self) -> None:
        """From now on use magnitudes alone, as the phase has proved to be random."""
        self.magnitude_only = True
        self.search.warn(UNLOCKED)

    def frequency_hz(self, places: Values) -> float | None:
        """The mean frequency of these places in a reading, if the oracle has a frequency axis."""
        axis = np.array(self.search.frequencies_hz)
        return float(axis[places % len(axis)].mean()) if len(axis) else None


def within_groups(search: Search, past: Earlier, latest: int = 0) -> tuple[Pattern, Reading]:
    """The past readings, or the `latest` ones, whose patterns the present switches can make."""
    grouping = search.grouping
    whole = past.patterns[-latest:]
    readings = past.readings[-latest:]
    if grouping.identity:
        return whole, readings
    owners, members = np.unique(grouping.owner, return_index=True)
    patterns = whole[:, members[owners >= 0]]
    possible = (grouping.expand(patterns) == whole).all(axis=1)
    return patterns[possible], readings[possible]
