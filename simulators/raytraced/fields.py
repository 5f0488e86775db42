"""From traced paths to waves, by the method of images.

For one path, c is its coefficient, M its mirror matrix, and R the vector from the source to the
target's image. k is the wavenumber, and G an antenna's gain in the direction of the path.
"""

import numpy as np

from risctl.oracle import Floats
from risctl.physics.geometry import Grid
from risctl.physics.mnt import Matrix

from .placement import SceneAntenna, SurfaceMount
from .trace import ImagePaths


class ImageFields:
    """An antenna may stand a little off the point that was traced, and its images move with it."""

    def __init__(self, surface: SurfaceMount, grid: Grid, wavenumbers: Floats) -> None:
        self._surface = surface
        self._k = wavenumbers
        self._normal = surface.axes()[2]
        self._elements = (grid.positions @ surface.axes()).T  # a column each, from the centre
        self._squared_offsets = (self._elements**2).sum(axis=0)
        self._nearest_m = 1 / wavenumbers.max()  # as if no antenna came closer than this

    def on_elements(
        self,
        paths: ImagePaths,
        antenna: SceneAntenna,
        position: Floats,
        traced: Floats,
        blockage_db: float = 0,
    ) -> Matrix:
        """Σ c √(G cos θ) exp(-jkr) / r over the paths, by frequency and element.

        The paths lead from the surface's centre to the point `traced`. An element at p is at
        r = |R − p| from the image, which lies at θ from its normal. It takes nothing from behind.
        """
        images = paths.images + paths.mirrors @ (position - traced)
        front = images @ self._normal > 0
        images = images[front]
        axes = paths.mirrors[front] @ antenna.axis(position, self._surface)
        blockage = np.where(paths.straight, 10 ** (-blockage_db / 20), 1)
        coefficients = (paths.coefficients * blockage)[front]

        squares = (images**2).sum(axis=1)[:, None] - 2 * images @ self._elements
        r = np.sqrt(np.maximum(squares + self._squared_offsets, self._nearest_m**2))
        off_axis = (axes @ self._elements - (axes * images).sum(axis=1)[:, None]) / r
        off_normal = (images @ self._normal)[:, None] / r
        amplitudes = antenna.amplitude(off_axis) * np.sqrt(off_normal) / r
        return np.array([coefficients @ (amplitudes * _delays(k * r)) for k in self._k])

    def direct(
        self,
        paths: ImagePaths,
        tx: SceneAntenna,
        rx: SceneAntenna,
        position: Floats,
        traced: Floats,
    ) -> Matrix:
        """Friis's Σ c √(G_tx G_rx) exp(-jkr) / 2kr over the paths, at each frequency.

        The paths lead from the transmitter to the point `traced`, and r = |R|.
        """
        images = paths.images + paths.mirrors @ (position - traced)
        r = np.maximum(np.linalg.norm(images, axis=1), self._nearest_m)
        leaving = images @ tx.axis(np.array(tx.position_m), self._surface) / r
        arriving = -(images * (paths.mirrors @ rx.axis(position, self._surface))).sum(axis=1) / r
        weights = paths.coefficients * tx.amplitude(leaving) * rx.amplitude(arriving)
        kr = np.outer(self._k, r)
        return np.asarray(np.exp(-1j * kr) / (2 * kr) @ weights)


def _delays(phases: Floats) -> Matrix:
    """exp(-j phases). Single precision is as fine as the tracer's, and several times as fast."""
    turns = phases / (2 * np.pi)
    within_a_turn = (2 * np.pi * (turns - np.rint(turns))).astype(np.float32)
    return np.asarray(np.cos(within_a_turn) - 1j * np.sin(within_a_turn))
