"""Where the switches lie on the grid of elements."""

import math
from functools import cached_property
from typing import Self

import numpy as np
import numpy.typing as npt
from scipy.sparse import csr_array

from risctl.oracle import Floats, Reading, Values
from risctl.waves.wave import Shape, phase_terms

Indices = npt.NDArray[np.intp]


class SwitchLayout:
    """`owner` holds the switch of each element, row by row, or -1 for one that is frozen."""

    def __init__(self, shape: Shape, owner: Indices | None = None) -> None:
        elements = np.arange(math.prod(shape))
        self.shape = shape
        self.owner = elements if owner is None else owner
        self.switches = int(self.owner.max()) + 1
        self._identity = np.array_equal(self.owner, elements)
        free = np.flatnonzero(self.owner >= 0)
        size = (self.switches, len(elements))
        self._members = csr_array((np.ones(len(free)), (self.owner[free], free)), size)

    def spread(self, values: Values) -> Values:
        """From switches to elements along the last axis. Frozen elements get 0."""
        if self._identity:
            return values
        return np.asarray(values[..., self.owner] * (self.owner >= 0))

    def collect(self, rows: Values) -> Values:
        """From a row for each element to their sum for each switch."""
        return rows if self._identity else np.asarray(self._members @ rows)

    def means(self, rows: Floats) -> Floats:
        """From a row for each element to their mean for each switch."""
        return np.asarray(self.collect(rows) / self.collect(np.ones((len(rows), 1))))

    def fields(self, waves: Floats) -> Reading:
        """w: a column for each wave, which is given as a row of four numbers."""
        return self.collect(np.exp(1j * (phase_terms(self.shape) @ waves.T)))

    @cached_property
    def wave_power(self) -> float:
        """Σ |w|² for a wave that all elements of a switch meet in phase."""
        return float((self.collect(np.ones(len(self.owner))) ** 2).sum())

    @cached_property
    def places(self) -> Floats:
        """The row and the column of each switch's centre."""
        return self.means(np.indices(self.shape).reshape(2, -1).T.astype(float))

    @cached_property
    def pitch(self) -> Floats:
        """The least distance between switches, down and across, in elements.

        It is infinite along an axis on which they all have the same place, as whole columns do.
        """
        steps = [np.diff(np.unique(axis.round(6))) for axis in self.places.T]
        return np.array([max(step.min(), 1) if len(step) else np.inf for step in steps])

    @cached_property
    def resolved(self) -> npt.NDArray[np.bool_]:
        """Which of a wave's four numbers the switches can tell."""
        return np.tile(np.isfinite(self.pitch[::-1]), 2)

    @cached_property
    def cells(self) -> Indices | None:
        """Each switch's row and column on a grid of switches, counted from 0.

        None unless the switches lie on a regular grid, and fill at least half of it.
        """
        steps = (self.places - self.places.min(axis=0)) / self.pitch
        cells = np.rint(steps).astype(np.intp)
        regular = np.allclose(cells, steps) and len(np.unique(cells, axis=0)) == self.switches
        filled = 2 * self.switches >= np.prod(cells.max(axis=0) + 1)
        return cells if regular and filled else None

    @cached_property
    def neighbours(self) -> Indices:
        """A row for each pair of switches that have elements side by side, or above each other."""
        grid = self.owner.reshape(self.shape)
        across = np.c_[grid[:, :-1].ravel(), grid[:, 1:].ravel()]
        down = np.c_[grid[:-1].ravel(), grid[1:].ravel()]
        pairs = np.unique(np.sort(np.r_[across, down], axis=1), axis=0)
        return np.asarray(pairs[(pairs[:, 0] >= 0) & (pairs[:, 0] < pairs[:, 1])])

    @classmethod
    def of_cells(cls, cells: Indices) -> Self:
        """With one element for each switch, in these rows and columns."""
        rows, columns = (cells.max(axis=0) + 1).tolist()
        owner = np.full((rows, columns), -1)
        owner[cells[:, 0], cells[:, 1]] = np.arange(len(cells))
        return cls((rows, columns), owner.ravel())
