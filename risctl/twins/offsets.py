"""The offsets between switches on a regular grid, on which a board's coupling depends."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from risctl.oracle import Floats
from risctl.twins.propagation import Single
from risctl.twins.readings import Indices
from risctl.waves.layout import SwitchLayout

_NEAREST_VARIANCE = 0.02  # of the coupling between neighbours, a guess


@dataclass(frozen=True, eq=False)
class OffsetGrid:
    """An offset is (|rows apart|, |columns apart|), since a board looks the same in a mirror."""

    #: The row and the column of each switch, from 0. Some cells may be empty.
    cells: Indices

    @cached_property
    def layout(self) -> SwitchLayout:
        return SwitchLayout.of_cells(self.cells)

    @property
    def shape(self) -> tuple[int, int]:
        return self.layout.shape

    @cached_property
    def offsets(self) -> Indices:
        """For each pair of switches, their offset's place in an array of `shape`, flattened."""
        rows, columns = np.abs(self.cells[:, None] - self.cells).transpose(2, 0, 1)
        return np.asarray(rows * self.shape[1] + columns)

    @cached_property
    def distances(self) -> Floats:
        """The length of each offset, in cells."""
        return np.asarray(np.hypot(*np.indices(self.shape)).ravel())

    @cached_property
    def coupling_variances(self) -> Floats:
        """The prior variance of the coupling at each offset.

        It falls a little faster than a wave's power in free space.
        """
        return np.asarray(_NEAREST_VARIANCE / np.maximum(self.distances, 1) ** 3)

    @cached_property
    def quadratics(self) -> Floats:
        """A column for each of 1, y, x, y², xy and x², where y and x run from -1 to 1."""
        half = (np.array(self.shape) - 1) / 2
        y, x = ((self.cells - half) / np.maximum(half, 1)).T
        return np.column_stack([np.ones_like(x), y, x, y * y, x * y, x * x])

    def correlations(self, u: Single, v: Single) -> Single:
        """For each row and each offset, the sum of u_i v_j over the pairs at that offset."""
        padded = [2 * size for size in self.shape]
        spectra = (
            fft.fft2(self.laid_out(u), padded) * fft.fft2(self.laid_out(v).conj(), padded).conj()
        )
        down, across = self._cosines
        return np.asarray(
            down.T @ (spectra.reshape(-1, padded[1]) @ across).reshape(len(u), padded[0], -1)
        ).reshape(len(u), -1)

    @cached_property
    def _cosines(self) -> list[Single]:
        """For each axis, the inverse Fourier transform that adds the offsets d and -d."""
        transforms = []
        for size in self.shape:
            transform = np.cos(np.pi / size * np.outer(range(2 * size), range(size))) / size
            transform[:, 0] /= 2
            transforms.append(transform.astype(np.complex64))
        return transforms

    def laid_out(self, values: Single) -> Single:
        laid_out = np.zeros((len(values), *self.shape), np.complex64)
        laid_out[:, self.cells[:, 0], self.cells[:, 1]] = values
        return laid_out
