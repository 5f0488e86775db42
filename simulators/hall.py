"""The physics of a planar surface in an open room, for antennas at any place."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from risctl.oracle import Floats, power
from risctl.physics.geometry import Grid, wavenumbers
from risctl.physics.mnt import Loads, Matrix, MntModel
from risctl.places import Pitch, Place

from .channel import Channel

DIFFUSE_POINTS = 60
_FAR_M = 10  # a plane wave is as strong as the wave from this distance
_NEAREST_POINT = 0.3  # of the room's size
_WIDEST_DEG = (80, 40)  # azimuth and elevation of the points


@dataclass(frozen=True, eq=False)
class Antenna:
    """An antenna's position, and its path to each element (a column) at each frequency."""

    position: Floats
    paths: Matrix


@dataclass(frozen=True, eq=False)
class Scatterers:
    """Fixed points that pass an antenna's wave on to the surface. Their powers add up to 1."""

    places: Sequence[Place]
    weights: Matrix


def draw_scatterers(
    rng: np.random.Generator, echoes: int, diffuse_share: float, room_m: float
) -> Scatterers:
    """Many weak points that hold `diffuse_share` of the power, then the points of the echoes."""
    share = diffuse_share if echoes else 1
    places, weights = [], []
    for count, total in ((DIFFUSE_POINTS, share), (echoes, 1 - share)):
        for azimuth, elevation, distance in rng.uniform([-1, -1, _NEAREST_POINT], 1, (count, 3)):
            places.append(
                Place(
                    azimuth_deg=azimuth * _WIDEST_DEG[0],
                    elevation_deg=elevation * _WIDEST_DEG[1],
                    distance_m=distance * room_m,
                )
            )
        drawn = gaussian(rng, count)
        weights.append(drawn * math.sqrt(total) / np.linalg.norm(drawn))
    return Scatterers(places, np.concatenate(weights))


class Hall:
    """All that stays when an antenna moves: the surface, its coupling and the scatterers."""

    def __init__(
        self,
        shape: tuple[int, int],
        pitch_m: Pitch,
        frequencies_hz: Floats,
        *,
        loads: Loads | Sequence[Loads],
        coupling: float = 0,
        common_reflection: complex = 0,
        element_gains: Matrix | float = 1,
        scatterers: Scatterers | None = None,
        rician_db: float = 0,
    ) -> None:
        """`loads` are one pair, or a pair for each frequency."""
        self._grid, self._frequencies_hz = Grid(shape, pitch_m), frequencies_hz
        self._k, self._common = wavenumbers(frequencies_hz), common_reflection
        pairs = np.broadcast_to(np.array(loads, complex), (len(self._k), 2))
        self._loads = [(off, on) for off, on in pairs.tolist()]
        self._s_ss = [mutual_scattering(self._grid, k, coupling) for k in self._k]
        # Friis: an area A takes A / (4π d²) of what an isotropic antenna sends. The common
        # reflection takes its share of that, so that no element returns more than it receives.
        area = math.prod(pitch_m) / (1 + abs(common_reflection))
        self._at_one_metre = np.sqrt(area / (4 * np.pi) * np.asarray(element_gains, complex))
        places = scatterers.places if scatterers else []
        self._points = np.array([position(place) for place in places]).reshape(-1, 3)
        self._echoes = np.empty((len(self._k), len(places), len(self._grid.positions)), complex)
        for index, place in enumerate(places):
            wave = self._grid.wave(place, self._k)
            self._echoes[:, index] = wave / _rms(wave)
        if scatterers:
            self._echoes *= scatterers.weights[:, None] * 10 ** (-rician_db / 20)

    def antenna(self, place: Place, blockage_db: float = 0) -> Antenna:
        """`blockage_db` weakens the line of sight alone."""
        here, distance = position(place), place.distance_m or _FAR_M
        wave = self._grid.wave(place, self._k)
        sight = wave * self._delay(distance) * 10 ** (-blockage_db / 20)
        lengths = np.linalg.norm(self._points - here, axis=1) + np.linalg.norm(self._points, axis=1)
        scattered = (self._delay(lengths)[:, None] @ self._echoes)[:, 0] * _rms(wave)
        return Antenna(here, (sight + scattered) * self._at_one_metre / distance)

    def antenna_with(self, position: Floats, waves: Matrix) -> Antenna:
        """For waves that were found elsewhere. An isotropic antenna's is √cos θ exp(-jkr) / r."""
        return Antenna(position, waves * self._at_one_metre)

    def channel(self, tx: Antenna, receivers: Sequence[Antenna]) -> Channel:
        outgoing = np.stack([rx.paths for rx in receivers], axis=1)
        by_frequency = zip(outgoing, self._s_ss, tx.paths[..., None], self._loads, strict=True)
        models = [
            MntModel(self._common * s_rs @ s_st, s_rs, s_ss, s_st, loads)
            for s_rs, s_ss, s_st, loads in by_frequency
        ]
        apart = [[math.dist(rx.position, tx.position)] for rx in receivers]
        phases = -np.multiply.outer(self._k, apart)
        return Channel(models, self._frequencies_hz.tolist(), direct_phases=phases)

    def _delay(self, lengths_m: float | Floats) -> Matrix:
        return np.asarray(np.exp(-1j * np.outer(self._k, lengths_m)))


def position(place: Place) -> Floats:
    return (place.distance_m or _FAR_M) * place.direction()


def mutual_scattering(grid: Grid, k: float, coupling: float) -> Matrix:
    """S_SS = (Z - 1) / (Z + 1) of matched elements, with Z_mn = coupling j exp(-jkr) / kr.

    At a coupling of 1 this is the mutual impedance of isotropic radiators. Its real part is
    positive semidefinite, so S_SS is passive up to there.
    """
    identity = np.eye(len(grid.positions), dtype=complex)
    if not coupling:
        return 0 * identity
    x, y = grid.positions[:, :2].T
    kr = k * np.hypot(x[:, None] - x, y[:, None] - y)
    np.fill_diagonal(kr, 1)
    impedance = coupling * 1j * np.exp(-1j * kr) / kr
    np.fill_diagonal(impedance, 1)
    return np.asarray(identity - 2 * np.linalg.inv(impedance + identity), complex)


def gaussian(rng: np.random.Generator, count: int) -> Matrix:
    """Complex, with a variance of 1."""
    return (rng.standard_normal(2 * count) / math.sqrt(2)).view(complex)


def _rms(wave: Matrix) -> float:
    return math.sqrt(power(wave).mean())
