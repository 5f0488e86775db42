"""Elements that the readings cannot tell apart, and those that they never moved."""

import numpy as np
import numpy.typing as npt

from risctl.oracle import Reading
from risctl.patterns import Pattern
from risctl.physics.mnt import Matrix, MntModel
from risctl.twins.offsets import OffsetGrid
from risctl.twins.ports import Ports
from risctl.twins.readings import Checkpoint, Indices, chunks, fingerprint_keys
from risctl.waves.layout import SwitchLayout

Pairs = npt.NDArray[np.bool_]

_RARE = 10  # readings in one state, which give a weight to a third of the noise


class MeasuredSwitches:
    """A switch is a set of elements that always changed together. The fit sees only switches."""

    def __init__(self, patterns: Pattern, rows: int, checkpoint: Checkpoint) -> None:
        count, elements = patterns.shape
        keys = fingerprint_keys(count)
        prints = np.zeros(elements, np.uint64)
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
        self.moved = prints != 0
        self.of_element = self._members.argmax(axis=1)
        self.opposed = patterns[0] != patterns[0][self.leaders[self.of_element]]
        #: The elements that share a switch.
        self.tied: Indices = np.flatnonzero(self._members @ self._members.sum(axis=0) > 1)
        self.shape = rows, elements // rows
        self.layout = SwitchLayout(self.shape, np.where(self.moved, self.of_element, -1))
        #: None unless the switches lie on a regular grid.
        self.grid = None if self.layout.cells is None else OffsetGrid(self.layout.cells)

    def neighbours(self) -> Pairs:
        """Which switches touch on the surface, by a side or a corner."""
        row, column = np.indices(self.shape).reshape(2, -1)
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
        switch = self.of_element
        senders = ports.transmitters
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


def clustered(patterns: Pattern) -> bool:
    """True if the patterns crowd around a few, as an optimizer's do.

    Two random patterns of N switches have a mean squared overlap of N. The margin is a guess.
    """
    signs = 2.0 * patterns[:: -(-len(patterns) // 500)] - 1
    overlaps = (signs @ signs.T)[np.triu_indices(len(signs), 1)]
    return bool(0.7 * np.mean(overlaps**2) > patterns.shape[1])
