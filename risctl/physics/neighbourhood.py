"""The readings that models predict one flip away from a pattern, for all switches at once."""

from collections.abc import Callable, Sequence

import numpy as np

from risctl.oracle import Reading
from risctl.patterns import Grouping, Pattern
from risctl.physics.mnt import MntModel
from risctl.physics.woodbury import Terminated


class Neighbourhood:
    """Follows a pattern of switches through single flips, on one model per frequency."""

    def __init__(
        self,
        models: Sequence[MntModel],
        grouping: Grouping,
        pattern: Pattern,
        checkpoint: Callable[[], None] = lambda: None,
    ) -> None:
        self._checkpoint = checkpoint
        self.pattern = pattern.copy()
        self._held = [Terminated(model, grouping.expand(pattern)) for model in models]
        self._links = models[0].s_rt.size
        self._identity = grouping.identity
        members = [np.flatnonzero(grouping.owner == switch) for switch in range(len(pattern))]
        self._members = [elements.tolist() for elements in members]
        sizes = np.array([len(elements) for elements in members])
        # Groups of one size are scored together.
        alike = [np.flatnonzero(sizes == size) for size in np.unique(sizes)]
        self._alike = [(switches, np.array([members[s] for s in switches])) for switches in alike]

    def reading(self) -> Reading:
        return np.array([held.s21 for held in self._held]).T.ravel()

    def trials(self) -> Reading:
        """Row k is the reading with switch k flipped."""
        if self._identity and len(self._held) == 1:
            return self._held[0].trials().reshape(-1, self._links)
        readings = np.empty((len(self.pattern), self._links, len(self._held)), complex)
        for point, held in enumerate(self._held):
            for switches, elements in self._alike:
                readings[switches, :, point] = held.group_trials(elements).reshape(-1, self._links)
        return readings.reshape(len(self.pattern), -1)

    def move_to(self, pattern: Pattern) -> None:
        for switch in np.flatnonzero(pattern != self.pattern).tolist():
            self.flip(switch)

    def flip(self, switch: int) -> None:
        self._checkpoint()
        self.pattern[switch] = not self.pattern[switch]
        for held in self._held:
            for element in self._members[switch]:
                held.flip(element)
