"""Steering from geometry alone: the pattern that points a beam, and the beam of a pattern.

With a_n the transmitter's wave at element n, b_n the receiver's, and s_n = ±1 for its state, the
surface's path is Σ s_n a_n b_n. Echoes and coupling are left out, as they are not known.
"""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import numpy as np
import numpy.typing as npt

from risctl.errors import InputError
from risctl.oracle import Floats, Reading, in_decibels, power
from risctl.patterns import Pattern, parse_pattern
from risctl.physics.geometry import Grid, check_pitch, wavenumbers
from risctl.places import Geometry, Pitch, Place
from risctl.settings import RadioHertz, Settings, blame, field_error, parse


class Steerable(Protocol):
    """An oracle, or its outline."""

    @property
    def shape(self) -> tuple[int, int]: ...
    @property
    def frequencies_hz(self) -> Sequence[float]: ...
    @property
    def geometry(self) -> Geometry | None: ...


class Aperture:
    """A surface in the wave of its transmitter, at one frequency."""

    def __init__(self, grid: Grid, frequency_hz: float, tx: Place) -> None:
        self._grid, self._k = grid, wavenumbers([frequency_hz])
        self._incident = grid.wave(tx, self._k)[0]

    def paths(self, rx: Place) -> Reading:
        """a_n b_n for each element."""
        return np.asarray(self._incident * self._grid.wave(rx, self._k)[0])

    def far_field(self, pattern: Pattern, azimuth_deg: Floats, elevation_deg: Floats) -> Floats:
        """In dB, a row for each elevation. 0 dB has all elements in phase along the normal."""
        grid, k, azimuth = self._grid, self._k[0], np.radians(azimuth_deg)
        leaving = (2.0 * pattern - 1) * self._incident / np.abs(self._incident).sum()
        gains = np.empty((len(elevation_deg), len(azimuth)))
        for row, elevation in enumerate(np.radians(elevation_deg)):
            columns = np.exp(1j * k * np.sin(elevation) * grid.y) @ leaving.reshape(grid.shape)
            across = np.cos(elevation) * np.sin(azimuth)
            field = np.exp(1j * k * np.outer(across, grid.x)) @ columns
            gains[row] = power(field) * np.cos(elevation) * np.cos(azimuth)
        return in_decibels(gains)


class Illumination(Settings):
    """How the surface is lit. Each key is by default the oracle's own."""

    tx: Place | None = None
    """Where the transmitter is. By default where the oracle has it."""
    pitch_m: Pitch | None = None
    """The distance between elements: across, then down. By default the oracle's."""
    frequency_hz: RadioHertz | None = None
    """By default the middle of the oracle's band."""

    def aperture(self, surface: Steerable) -> Aperture:
        known, band = surface.geometry, surface.frequencies_hz
        pitch_m = self.pitch_m or (known.pitch_m if known else None)
        tx = self.tx or (known.tx if known else None)
        frequency_hz = self.frequency_hz or ((band[0] + band[-1]) / 2 if band else None)
        if pitch_m is None:
            raise _not_known("pitch_m", "the distance between its elements", "[0.02, 0.013]")
        if tx is None:
            raise _not_known("tx", "where its transmitter is", '{"azimuth_deg": -30}')
        if frequency_hz is None:
            raise _not_known("frequency_hz", "its frequency", '"5.53 GHz"')
        check_pitch(pitch_m, frequency_hz)
        return Aperture(Grid(surface.shape, pitch_m), frequency_hz, tx)


class Beam(Illumination):
    """A beam from the transmitter to one place."""

    rx: Place | None = None
    """Where to point. With a distance, the beam is focused there. By default the oracle's `rx`."""

    def paths(self, surface: Steerable) -> Reading:
        aperture = self.aperture(surface)
        rx = self.rx or (surface.geometry.rx if surface.geometry else None)
        if rx is None:
            raise field_error("rx", 'is required; say where to point, such as {"azimuth_deg": 20}')
        return aperture.paths(rx)

    def pattern(self, surface: Steerable) -> Pattern:
        paths = self.paths(surface)
        return quantized(paths, best_offset(paths))


def quantized(paths: Reading, offset: float) -> Pattern:
    """State 1 for each path whose phase is within 90° of `offset`, which is in radians."""
    return np.asarray((paths * np.exp(-1j * offset)).real > 0, np.uint8)


def best_offset(paths: Reading, fixed: complex = 0) -> float:
    """The offset whose pattern has the largest |fixed + Σ s_n paths_n| of all 2^N patterns.

    As the offset turns through 180°, each element flips once, so N sums hold every candidate or
    its inverse. The best pattern is that of its own sum's phase.
    """
    upper = np.where(paths.imag < 0, -paths, paths)
    sums = upper.sum() - 2 * np.cumsum(upper[np.argsort(np.abs(np.angle(upper)))])
    # A pattern and its inverse tie if nothing is fixed. The same half-plane always wins then.
    sums = np.where(sums.real + sums.imag < 0, -sums, sums)
    totals = fixed + np.concatenate([sums, -sums])
    return float(np.angle(totals[np.abs(totals).argmax()]))


def steer(oracle: Steerable, rx: Place | Mapping[str, Any] | None = None, **keys: Any) -> Pattern:
    """The pattern that sends the most power to `rx`. It takes no reading and moves nothing.

    The keys `tx`, `pitch_m` and `frequency_hz` stand in for the oracle's own.
    """
    return parse(Beam, {"rx": rx, **keys}).pattern(oracle)


def far_field(
    oracle: Steerable,
    pattern: object,
    azimuth_deg: npt.ArrayLike,
    elevation_deg: npt.ArrayLike = 0,
    **keys: Any,
) -> Floats:
    """The pattern's predicted gain in dB, with the shape of `elevation_deg`, then `azimuth_deg`.

    0 dB is what the surface would send along its normal with every element in phase. The keys
    are those of `steer`.
    """
    rows, columns = oracle.shape
    with blame("pattern"):
        states = parse_pattern(pattern, rows * columns, oracle.shape)
    azimuths, elevations = np.asarray(azimuth_deg, float), np.asarray(elevation_deg, float)
    for key, angles in (("azimuth_deg", azimuths), ("elevation_deg", elevations)):
        if not (np.abs(angles) <= 90).all():
            raise field_error(key, "is counted from the surface's normal; use -90 to 90")
    aperture = parse(Illumination, keys).aperture(oracle)
    gains = aperture.far_field(states, azimuths.ravel(), elevations.ravel())
    return gains.reshape(elevations.shape + azimuths.shape)


def _not_known(key: str, what: str, example: str) -> InputError:
    return field_error(
        key, f"the oracle does not know {what}; give it here or in its config, such as {example}"
    )
