"""Consecutive measurements, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from risctl.oracle import ONE_LINK, Floats, Reading, power
from risctl.patterns import Pattern
from risctl.tags import TagValue


@dataclass(frozen=True, eq=False)
class Readings:
    #: The index of the first measurement. A job counts from 1.
    first: int
    times: Floats
    patterns: Pattern
    #: A whole reading in each row, link after link.
    values: Reading
    links: Sequence[str] = ONE_LINK
    #: The tags of each measurement, or nothing if none has any.
    tags: Sequence[dict[str, TagValue]] = ()

    def __len__(self) -> int:
        return len(self.times)

    @property
    def last(self) -> int:
        return self.first + len(self) - 1

    @property
    def by_link(self) -> Reading:
        """The values as measurements × links × frequencies."""
        return self.values.reshape(len(self), len(self.links), -1)

    @property
    def link_gains(self) -> Floats:
        """Measurements × links, averaged over the frequencies."""
        return np.asarray(power(self.by_link).mean(axis=2))

    @property
    def s21(self) -> Reading:
        """The first link."""
        return self.by_link[:, 0]

    @property
    def gains(self) -> Floats:
        """Of the first link."""
        return np.asarray(power(self.s21).mean(axis=1))
