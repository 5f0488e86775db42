"""Elements that the readings cannot tell apart, and those that they never moved."""

import numpy as np
import numpy.typing as npt

from risctl.oracle import Floats, Reading
from risctl.patterns import Pattern
from risctl.physics.mnt import Matrix, MntModel
from risctl.twins.grid import SwitchGrid
from risctl.twins.ports import Ports
from risctl.twins.readings import Checkpoint, Indices, Sample, chunks, fingerprint_keys

Pairs = npt.NDArray[np.bool_]

_RARE = 10  # readings


class SwitchSet:
    """A switch is a set of elements that always changed together. The fit sees only switches."""

    def __init__(self, patterns: Pattern, rows: int, checkpoint: Checkpoint) -> None:
        count, elements = patterns.shape
        keys, prints = fingerprint_keys(count), np.zeros(elements, np.uint64)
        ones = np.zeros(elements, np.int64)
        for chunk in chunks(count, checkpoint):
            ones += np.count_nonzero(patterns[chunk], axis=0)
            prints += keys[chunk] @ (patterns[chunk] != patterns[0]).astype(np.uint64)
        #: The elements that never changed, and the first element of each switch.
        self.fixed: Indices = np.flatnonzero(prints == 0)
        first = np.unique(prints, return_index=True)[1]
        self.leaders: Indices = np.sort(first[prints[first] != 0])
        #: The elements that changed, but were nearly always in one state.
        self.rare: Indices = np.flatnonzero(
            (prints != 0) & (np.minimum(ones, count - ones) < _RARE)
        )
        self._members = prints[:, None] == prints[self.leaders]
        #: For each element: whether it changed, its switch, and whether it opposes its leader.
        self.moved, self.of_element = prints != 0, self._members.argmax(axis=1)
        self.opposed = patterns[0] != patterns[0][self.leaders[self.of_element]]
        #: The elements that share a switch.
        self.tied: Indices = np.flatnonzero(self._members @ self._members.sum(axis=0) > 1)
        self.shape = rows, elements // rows
        self._cells = np.divmod(np.arange(elements), elements // rows)
        #: The row and column of each switch's centre.
        self.places: Floats = (
            np.array(self._cells, float) @ self._members / self._members.sum(axis=0)
        ).T
        #: None unless the switches lie on a regular grid.
        self.grid = SwitchGrid.under(self.places)

    def neighbours(self) -> Pairs:
        """Which switches touch on the surface, by a side or a corner."""
        row, column = self._cells
        touch = (np.abs(row[:, None] - row) <= 1) & (np.abs(column[:, None] - column) <= 1)
        members = self._members.astype(np.float32)
        pairs: Pairs = members.T @ touch @ members > 0
        np.fill_diagonal(pairs, False)
        return pairs

    def model(
        self, scattering: Matrix, ports: Ports, offsets: Reading, factors: Reading
    ) -> MntModel:
        """Spread a matrix over switches and ports to the surface's elements, and undo its scaling.

        Each member gets an equal share. With E this spread, E^T Phi E is the switch's load, so
        every measured pattern keeps its S21. A factor j turns an opposed member's load around.
        """
        switch, senders = self.of_element, ports.transmitters
        share = self.moved / np.sqrt(self._members.sum(axis=0)[switch])
        share = share * np.where(self.opposed, 1j, 1)
        coupling, feeds, direct = ports.blocks(scattering)
        s_st, s_rs = np.vsplit(feeds[:, switch] * share * factors[:, None], [senders])
        balance = np.sqrt(np.linalg.norm(s_rs) / np.linalg.norm(s_st)) if s_st.any() else 1
        s_ss = coupling[np.ix_(switch, switch)] * np.outer(share, share)
        s_rt = np.zeros((len(s_rs), senders), complex)
        s_rt[np.array(ports.rx) - senders, ports.tx] = offsets + ports.products(factors) * direct
        return MntModel(
            s_rt, np.asarray(s_rs / balance, complex), (s_ss + s_ss.T) / 2, s_st.T * balance
        )


def spread(sample: Sample) -> float:
    """Near 1 for uniform patterns, and near 0 for patterns that crowd around a few."""
    signs = sample.part(slice(500)).signs()
    overlaps = (signs @ signs.T)[np.triu_indices(len(signs), 1)]
    return sample.switches / max(float(np.mean(overlaps**2)), 1.0)
