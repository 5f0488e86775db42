"""Which elements are neighbours, for the coupling between them."""

import numpy as np

from risctl.optimizers.surrogate.priors import COUPLING_REACH
from risctl.waves.layout import SwitchLayout


class Neighbours:
    """Elements count row by row, so each offset on the grid is one step in their numbers."""

    def __init__(self, layout: SwitchLayout) -> None:
        self.layout = layout
        rows, columns = layout.shape
        owner = layout.owner

        # Each pair counts once, so only offsets that lead forward are listed.
        reach = int(COUPLING_REACH)
        down, across = np.mgrid[: reach + 1, -reach : reach + 1].reshape(2, -1)
        near = (np.hypot(down, across) <= COUPLING_REACH) & ((down > 0) | (across > 0))
        down = down[near]
        across = across[near]
        shifts = down * columns + across

        elements = np.arange(len(owner))[:, None]
        row, column = np.divmod(elements, columns)
        inside = (row + down < rows) & (column + across >= 0) & (column + across < columns)
        other = owner[np.where(inside, elements + shifts, elements)]
        paired = (owner[:, None] >= 0) & (other >= 0) & (other != owner[:, None])
        used = paired.any(axis=0)
        #: For each offset, its step in the elements' numbers.
        self.shifts = shifts[used]
        #: For each offset, its length in elements.
        self.distances = np.hypot(down, across)[used]
        #: For each element and offset: True if there is a neighbour there with another switch.
        self.paired = paired[:, used]
        #: The number of the element at each offset, and at its opposite; arbitrary off the grid.
        self.ahead = (elements + self.shifts) % len(elements)
        self.behind = (elements - self.shifts) % len(elements)
