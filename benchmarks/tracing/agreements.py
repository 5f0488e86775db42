"""The `raytraced` oracle beside three references. An error is a relative power, in dB."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.tracing.rooms import BOARD, STREET
from risctl import build_oracle
from risctl.oracle import decibels, power
from risctl.patterns import random_patterns

_WAVELENGTH_M = 299_792_458 / BOARD["frequency_hz"]
_K = 2 * np.pi / _WAVELENGTH_M
_ELEMENT_AREA = np.prod(BOARD["pitch_m"])
_METAL_FLOOR = """<scene version="2.1.0"><shape type="rectangle" id="floor">
<transform name="to_world"><scale value="100"/></transform></shape></scene>"""


def error_db(found: np.ndarray, reference: np.ndarray) -> float:
    return decibels(power(found - reference).sum() / power(reference).sum())


def _elements(centre: list[float]) -> np.ndarray:
    """Of a 16 × 16 board that faces −y, row by row from the top left."""
    steps = np.arange(16) - 7.5
    x, z = np.meshgrid(steps * BOARD["pitch_m"][0], -steps * BOARD["pitch_m"][1])
    return centre + np.column_stack([x.ravel(), np.zeros(256), z.ravel()])


def _room(scene: str, centre: list[float], antennas: np.ndarray, folder: Path, **keys):
    """The first antenna sends. All are dipoles."""
    tx, *receivers = ({"position_m": position} for position in antennas)
    surface = {"position_m": centre, "facing": [0, -1, 0]}
    placed = {"scene": scene, "surface": surface, "tx": tx, "rx": receivers, "cache": folder}
    return build_oracle(BOARD | placed | {"element_spread": 0} | keys).models[0]


def free_space(folder: Path) -> list[float]:
    """Readings of a coupled board over a band, less the direct path, against `geometric`'s."""
    band = {"start_hz": 5.3e9, "stop_hz": 5.7e9, "points": 3}
    board = band | {"rows": 8, "coupling": 0.5, "common_reflection": 0.3, "element_spread": 0}
    surface = {"position_m": [1, 2, 3], "facing": [1, 2, -0.5]}
    tx = {"position_m": [2, 3, 3.4], "gain_dbi": 0}
    spots = np.random.default_rng(0).uniform([1, 3, 1], [6, 9, 4], (10, 3))
    receivers = [{"position_m": spot, "gain_dbi": 0} for spot in spots]
    placed = {"surface": surface, "tx": tx, "rx": receivers, "cache": folder}
    traced = build_oracle({"kind": "raytraced", "scene": "free_space"} | board | placed)
    places = {
        "tx": traced.geometry.tx,
        "rx": [traced.settings.surface.place_of(spot) for spot in spots],
    }
    bare = {"kind": "geometric", "rician_db": 300, "direct_path_db": None}
    geometric = build_oracle(bare | board | places)
    kr = np.outer(np.linalg.norm(spots - tx["position_m"], axis=1), traced.frequencies_hz)
    kr *= 2 * np.pi / 299_792_458
    friis = np.exp(-1j * kr) / (2 * kr)
    patterns = random_patterns(np.random.default_rng(0), 8, traced.elements)
    found = traced.measure_many(patterns).reshape(-1, *friis.shape) - friis
    reference = geometric.measure_many(patterns).reshape(found.shape)
    return [error_db(found[:, link], reference[:, link]) for link in range(len(spots))]


def _dipole_wave(source: np.ndarray, points: np.ndarray) -> np.ndarray:
    """√G exp(-jkr) / r of a vertical half-wave dipole."""
    r = np.linalg.norm(points - source, axis=1)
    zenith = np.arccos((points - source)[:, 2] / r)
    return (
        1.641**0.5 * np.cos(np.pi / 2 * np.cos(zenith)) / np.sin(zenith) * np.exp(-1j * _K * r) / r
    )


def metal_floor(folder: Path) -> list[float]:
    """The field on the elements. A vertical dipole's image in a conductor has the same sign."""
    (folder / "floor.xml").write_text(_METAL_FLOOR, encoding="utf-8")
    centre = [0, 0, 1.5]
    antennas = np.random.default_rng(0).uniform([-5, -8, 0.5], [5, -1, 2.5], (10, 3))
    model = _room(str(folder / "floor.xml"), centre, antennas, folder, material="metal")
    elements = _elements(centre)
    errors = []
    for antenna, found in zip(antennas, [model.s_st[:, 0], *model.s_rs], strict=True):
        reference = np.zeros(len(elements), complex)
        for source in (antenna, antenna * [1, 1, -1]):
            cosines = -source[1] / np.linalg.norm(elements - source, axis=1)
            aperture = np.sqrt(_ELEMENT_AREA * cosines / (4 * np.pi))
            reference += aperture * _dipole_wave(source, elements)
        errors.append(error_db(found, reference))
    return errors


def street(folder: Path, count: int = 17) -> list[float]:
    """The field on the elements, against Sionna's own paths to 256 separate antennas."""
    centre = [0, 9.4, 3]
    antennas = np.random.default_rng(0).uniform([-20, -3, 1.2], [20, 4, 2.5], (count, 3))
    model = _room(STREET, centre, antennas, folder)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        references = process.submit(_by_sionna, antennas, _elements(centre)).result()
    pairs = zip([model.s_st[:, 0], *model.s_rs], references, strict=True)
    return [error_db(found, reference) for found, reference in pairs]


def _by_sionna(antennas: np.ndarray, elements: np.ndarray) -> np.ndarray:
    """By antenna and element. Here the antennas send, with Sionna's own dipole pattern."""
    import drjit
    import mitsuba
    from sionna import rt

    drjit.set_thread_count(1)
    scene = rt.load_scene(getattr(rt.scene, STREET))
    scene.frequency = BOARD["frequency_hz"]
    one = {"num_rows": 1, "num_cols": 1, "polarization": "V"}
    scene.tx_array = rt.PlanarArray(pattern="hw_dipole", **one)
    isotropic = rt.PlanarArray(pattern="iso", **one).antenna_pattern
    scene.add(rt.Receiver("board", position=[0, 0, 0]))
    for number, position in enumerate(antennas.tolist()):
        scene.add(rt.Transmitter(f"antenna-{number}", position=position))
    fields = []
    for row in np.split(elements, 16):  # few at once, or Sionna's hash table would drop paths
        scene.rx_array = rt.AntennaArray(isotropic, mitsuba.Point3f(row.T.copy() / _WAVELENGTH_M))
        paths = rt.PathSolver(deterministic=True)(
            scene, max_depth=3, samples_per_src=10_000, synthetic_array=False
        )
        real, imaginary, delays, zenith, azimuth = (
            np.array(each, float)[0, :, :, 0]
            for each in (*paths.a, paths.tau, paths.theta_r, paths.phi_r)
        )
        cosines = np.maximum(-np.sin(zenith) * np.sin(azimuth), 0)
        gains = 4 * np.pi * _ELEMENT_AREA / _WAVELENGTH_M**2 * cosines
        phases = np.exp(-2j * np.pi * BOARD["frequency_hz"] * delays)
        fields.append(((real + 1j * imaginary) * np.sqrt(gains) * phases).sum(axis=-1))
    return np.concatenate(fields).T
