"""Consecutive measurements, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from risctl.oracle import ONE_LINK, Flags, Floats, Reading, power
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

    def rows(self, which: Flags | list[int]) -> Self:
        """A copy of some of these readings, without tags."""
        arrays = {name: getattr(self, name)[which] for name in ("times", "patterns", "values")}
        return replace(self, tags=(), **arrays)

    def by_pattern(self) -> list[Self]:
        """The readings of each pattern."""
        distinct = np.unique(self.patterns, axis=0)
        return [self.rows((self.patterns == each).all(axis=1)) for each in distinct]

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
