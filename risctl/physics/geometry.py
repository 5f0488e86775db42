"""A surface's elements in space, and the waves between them and an antenna."""

from collections.abc import Sequence

import numpy as np

from risctl.oracle import Floats, Reading
from risctl.places import Geometry as Geometry  # released under this module's name
from risctl.places import Pitch, Place
from risctl.settings import field_error

LIGHT_M_PER_S = 299_792_458
_WIDEST_PITCH = 10  # wavelengths


class Grid:
    """The elements of a planar surface, row by row from the top left."""

    def __init__(self, shape: tuple[int, int], pitch_m: Pitch) -> None:
        rows, columns = self.shape = shape
        #: The x of each column, and the y of each row.
        self.x = (np.arange(columns) - (columns - 1) / 2) * pitch_m[0]
        self.y = ((rows - 1) / 2 - np.arange(rows)) * pitch_m[1]
        x, y = np.meshgrid(self.x, self.y)
        self.positions = np.column_stack([x.ravel(), y.ravel(), np.zeros(x.size)])

    def wave(self, place: Place, wavenumbers: Floats) -> Reading:
        """What each element (a column) exchanges with an antenna at each wavenumber k (a row).

        For an antenna at d from the centre and r from the element, at θ from the element's
        normal, this is (d / r) √cos θ exp(-jk (r - d)). The root is the projected aperture.
        """
        direction, d = place.direction(), place.distance_m
        if d is None:
            extra = -self.positions @ direction
            amplitude = np.sqrt(direction[2])
        else:
            r = np.linalg.norm(d * direction - self.positions, axis=1)
            extra = r - d
            r = np.maximum(r, 1 / wavenumbers.max())  # an antenna that touches an element
            amplitude = d / r * np.sqrt(d * direction[2] / r)
        return np.asarray(amplitude * np.exp(-1j * np.outer(wavenumbers, extra)))


def wavenumbers(frequencies_hz: Sequence[float] | Floats) -> Floats:
    """k = 2π / λ, in radians per metre."""
    return 2 * np.pi * np.asarray(frequencies_hz, float) / LIGHT_M_PER_S


def check_pitch(pitch_m: Pitch, frequency_hz: float) -> None:
    """Catch a pitch that was written in millimetres."""
    if (wavelengths := max(pitch_m) * frequency_hz / LIGHT_M_PER_S) > _WIDEST_PITCH:
        raise field_error(
            "pitch_m",
            f"{max(pitch_m):g} m is {wavelengths:.0f} wavelengths at {frequency_hz:g} Hz; "
            "give the pitch in metres, such as 0.02 for 20 mm",
        )
