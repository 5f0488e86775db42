"""The reference halls: a planar surface in an open room. Lengths are in wavelengths.

Each antenna reaches the surface by a spherical line-of-sight wave, which is `k_db` stronger than
four wall echoes and 60 diffuse waves together. Elements differ by 10 % and couple like dipoles.
The path past the surface is as strong as that of a random pattern.
"""

from dataclasses import dataclass

import numpy as np

from risctl import MntModel

ELEMENT_AMPLITUDE = 0.01
ELEMENT_SPREAD = 0.1


@dataclass(frozen=True)
class Arrivals:
    """Waves of one kind: how many, their share of the scattered power, and where they start."""

    count: int
    share: float
    distances: tuple[float, float]
    widest_azimuth: float


LINE_OF_SIGHT = Arrivals(1, 0, (18, 90), 1.0)
SCATTERED = (Arrivals(4, 0.7, (60, 200), 1.3), Arrivals(60, 0.3, (60, 200), 1.5))


def hall(seed, k_db=10, shape=(16, 16), pitch=(0.37, 0.3), direct_db=0) -> MntModel:
    rng = np.random.default_rng(seed)
    centres = element_centres(shape, pitch)
    incident, outgoing = (ELEMENT_AMPLITUDE * feed(rng, centres, k_db) for _ in range(2))
    strength = ELEMENT_AMPLITUDE**2 * np.sqrt(len(centres) * 10 ** (direct_db / 10))
    direct = np.full((1, 1), strength * np.exp(2j * np.pi * rng.random()))
    return MntModel(direct, outgoing[None], dipole_coupling(centres), incident[:, None])


def element_centres(shape, pitch):
    row, column = np.indices(shape).reshape(2, -1) - (np.array(shape)[:, None] - 1) / 2
    return np.column_stack([column * pitch[0], row * pitch[1], np.zeros(row.size)])


def feed(rng, centres, k_db):
    """The field of one antenna at each element, with a mean power of about 1."""
    scattered = np.zeros(len(centres), complex)
    for kind in SCATTERED:
        for _ in range(kind.count):
            weight = gaussian(rng, 1) * np.sqrt(kind.share / kind.count)
            scattered += weight * random_wave(rng, centres, kind)
    k = 10 ** (k_db / 10)
    field = np.sqrt(k) * random_wave(rng, centres, LINE_OF_SIGHT) + scattered
    return field / np.sqrt(k + 1) * (1 + ELEMENT_SPREAD * gaussian(rng, len(centres)))


def random_wave(rng, centres, kind):
    azimuth = rng.uniform(-kind.widest_azimuth, kind.widest_azimuth)
    elevation = kind.widest_azimuth * rng.uniform(-0.5, 0.5)
    return spherical_wave(centres, azimuth, elevation, rng.uniform(*kind.distances))


def spherical_wave(centres, azimuth, elevation, distance):
    level = np.cos(elevation)
    towards = np.array([level * np.sin(azimuth), np.sin(elevation), level * np.cos(azimuth)])
    paths = np.linalg.norm(distance * towards - centres, axis=1)
    return distance / paths * np.exp(-2j * np.pi * paths)


def dipole_coupling(centres):
    """S from Z, with a mutual impedance of 0.5j exp(-jkr) / kr and a self-impedance of 1.1."""
    identity = np.eye(len(centres))
    phase = 2 * np.pi * np.linalg.norm(centres[:, None] - centres[None], axis=-1)
    impedance = np.where(identity, 1.1, 0.5j * np.exp(-1j * phase) / (phase + identity))
    return np.linalg.solve(impedance + identity, impedance - identity)


def gaussian(rng, count):
    real, imaginary = rng.standard_normal((2, count)) / np.sqrt(2)
    return real + 1j * imaginary
