"""Where the switches are on the grid, and which elements are neighbours."""

import numpy as np
from scipy.sparse import csr_array

from risctl.optimizers.surrogate.kernel import Values
from risctl.patterns import Grouping
from risctl.physics.waves import Shape, Wave

_REACH = 4.5  # in elements: coupling over longer distances is left to the kernel


class Lattice:
    """Elements count row by row, so each offset on the grid is one step in their numbers."""

    def __init__(self, shape: Shape, grouping: Grouping) -> None:
        self.shape, self.switches = shape, grouping.switches
        self._identity, self._owner = grouping.identity, grouping.owner
        self._free = self._owner >= 0
        free = np.flatnonzero(self._free)
        self._members = csr_array(
            (np.ones(len(free)), (self._owner[free], free)), (self.switches, len(self._owner))
        )

        reach = int(_REACH)
        down, across = np.mgrid[: reach + 1, -reach : reach + 1].reshape(2, -1)
        near = (np.hypot(down, across) <= _REACH) & ((down > 0) | (across > 0))
        down, across = down[near], across[near]
        elements = np.arange(len(self._owner))[:, None]
        row, column = np.divmod(elements, shape[1])
        inside = (row + down < shape[0]) & (column + across >= 0) & (column + across < shape[1])
        shifts = down * shape[1] + across
        other = self._owner[np.where(inside, elements + shifts, elements)]
        paired = self._free[:, None] & (other >= 0) & (other != self._owner[:, None])
        used = paired.any(axis=0)
        self._resolves = used[down == 0].any(), used[across == 0].any()
        #: For each offset, its step in the elements' numbers and its length in elements.
        self.shifts, self.distances = shifts[used], np.hypot(down, across)[used]
        #: For each element and offset: True if there is a neighbour there with another switch.
        self.paired = paired[:, used]
        #: The number of the element at each offset, and at its opposite; arbitrary off the grid.
        self.ahead = (elements + self.shifts) % len(elements)
        self.behind = (elements - self.shifts) % len(elements)

    def resolved(self, wave: Wave) -> Wave:
        """The wave with no tilt or curvature along rows or columns that switch as one."""
        return Wave(*np.where(np.tile(self._resolves, 2), wave, 0.0).tolist())

    def spread(self, values: Values) -> Values:
        """From switches to elements along the last axis. Frozen elements get 0."""
        return values if self._identity else np.asarray(values[..., self._owner] * self._free)

    def collect(self, rows: Values) -> Values:
        """From a row for each element to their sum for each switch."""
        return rows if self._identity else np.asarray(self._members @ rows)
