"""The program that calls Sionna RT. `tracer.py` runs it in a process of its own.

Its argument is a folder. It reads `order.json` there, and writes `0.npz`, `1.npz` and so on, each
with the fields of a `Trace`, or else `refusal.json`. It imports nothing of risctl, to start sooner.
"""

import json
import os
import sys
import threading
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

_LIGHT_M_PER_S = 299_792_458
_OLDEST_LLVM = 16  # 14 and 15 abort the process when they compile Sionna's kernels
_RAY_TESTS = 8_000_000  # in one call of the solver, which takes about 50 bytes for each
_MOST_TARGETS = 125  # likewise, as their paths share one buffer
_HASH_SLOTS = 100_003  # for each target
_SAME_IMAGE_M = 1e-3
_PROBES = 128  # rays that feel for the faces around a point
_TOUCHING_M = 0.005
_ALL_AROUND = 0.95  # of those rays; the rest may slip through cracks
_SPECULAR = 1  # Sionna's InteractionType


class _Refusal(Exception):
    """Its arguments are the cause, as `tracer.py` knows it, and a detail."""


def _start_sionna() -> tuple[Any, Any, Any]:
    """Dr.Jit, Mitsuba and Sionna RT on the CPU, so that every computer finds the same paths."""
    import drjit

    if not drjit.has_backend(drjit.JitBackend.LLVM):
        raise _Refusal("llvm", "no LLVM library")
    if (version := drjit.detail.llvm_version()[0]) < _OLDEST_LLVM:
        raise _Refusal("llvm", f"LLVM {version}, which would crash it")
    if (threads := os.environ.get("OMP_NUM_THREADS", "")).isdigit():
        drjit.set_thread_count(max(int(threads), 1))

    import mitsuba

    mitsuba.set_variant("llvm_ad_mono_polarized")

    import sionna.rt

    return drjit, mitsuba, sionna.rt


class _LoadedScene:
    def __init__(self, xml: str, material: str | None, frequency_hz: float) -> None:
        self._dr, self._mi, self._rt = _start_sionna()
        materials = self._rt.radio_materials.itu.ITU_MATERIALS_PROPERTIES
        if material and material not in materials:
            raise _Refusal("material", " ".join(materials))
        try:
            self._scene = self._rt.load_scene_from_string(xml)
        except Exception as error:  # Mitsuba's loaders raise whatever they meet
            raise _Refusal("scene", str(error)) from None
        try:
            self._scene.frequency = frequency_hz
        except ValueError as error:
            raise _Refusal("frequency", str(error)) from None
        self._scene.add(self._rt.Transmitter("risctl-sources", position=[0, 0, 0]))
        self._scene.add(self._rt.Receiver("risctl-targets", position=[0, 0, 0]))
        self._wavelength_m = _LIGHT_M_PER_S / frequency_hz
        self._solver = self._rt.PathSolver(deterministic=True)

    def survey(
        self, sources: Any, targets: Any, reflections: int, rays: int, plan_height_m: float | None
    ) -> dict[str, Array]:
        sources, targets = np.array(sources, float), np.array(targets, float)
        at_once = _RAY_TESTS // (len(sources) * rays * max(reflections, 1))
        at_once = min(max(at_once, 1), _MOST_TARGETS)
        batches = np.array_split(targets, -(-len(targets) // at_once))
        found = [self._paths(sources, batch, reflections, rays) for batch in batches]
        fields = {name: np.concatenate([each[name] for each in found]) for name in found[0]}
        triangles = self._triangles()
        corners = triangles.reshape(-1, 3) if len(triangles) else np.zeros((1, 3))
        fields["bounds"] = np.array([corners.min(axis=0), corners.max(axis=0)])
        fields["walls"] = _section(triangles, plan_height_m)
        return fields | self._surroundings(sources, targets)

    def _paths(
        self, sources: Array, targets: Array, reflections: int, rays: int
    ) -> dict[str, Array]:
        """The paths by target, then by source, then by length."""
        # Sionna drops a path whose slot in a hash table is taken, so the table has to grow.
        generator = self._rt.path_solvers.sb_candidate_generator.SBCandidateGenerator
        generator.MIN_SPEC_COUNT_SIZE = _HASH_SLOTS * len(targets)
        self._scene.tx_array = self._antennas_at(sources)
        self._scene.rx_array = self._antennas_at(targets)
        paths = self._solver(
            self._scene,
            max_depth=reflections,
            samples_per_src=rays,
            synthetic_array=False,
            diffuse_reflection=False,
            diffraction=False,
        )
        valid = np.array(paths.valid, bool).reshape(len(targets), len(sources), -1)
        target, source, _ = np.nonzero(valid)

        def each(tensor: Any) -> Array:
            return np.asarray(np.array(tensor, float).reshape(valid.shape)[valid])

        lengths = each(paths.tau) * _LIGHT_M_PER_S
        images = lengths[:, None] * _directions(each(paths.theta_t), each(paths.phi_t))
        amplitudes = each(paths.a[0]) + 1j * each(paths.a[1])
        mirrors = np.tile(np.eye(3), (len(lengths), 1, 1))
        straight = np.ones(len(lengths), bool)
        if reflections and len(lengths):
            kinds = np.array(paths.interactions).reshape(-1, *valid.shape)[:, valid]
            vertices = np.array(paths.vertices, float).reshape(-1, *valid.shape, 3)[:, valid]
            mirrors = _mirrors(sources[source], vertices, kinds, targets[target])
            straight = ~(kinds == _SPECULAR).any(axis=0)
        pair = target * len(sources) + source
        kept = _distinct(pair, images)
        counts = np.bincount(pair[kept], minlength=len(targets) * len(sources))
        return {
            "counts": counts.reshape(len(targets), len(sources)),
            # Sionna's amplitude holds the loss of free space, λ / 4πL, but not its phase.
            "coefficients": (amplitudes * 4 * np.pi * lengths / self._wavelength_m)[kept],
            "images": images[kept],
            "mirrors": mirrors[kept].astype(np.float32),
            "straight": straight[kept],
        }

    def _antennas_at(self, points: Array) -> Any:
        """Isotropic and vertically polarized. As one array, they cost far less than as devices."""
        one = self._rt.PlanarArray(num_rows=1, num_cols=1, pattern="iso", polarization="V")
        in_wavelengths = self._mi.Point3f(points.T.copy() / self._wavelength_m)
        return self._rt.AntennaArray(one.antenna_pattern, in_wavelengths)

    def _triangles(self) -> Array:
        """By triangle, corner and coordinate."""
        triangles = [np.zeros((0, 3, 3))]
        for mesh in self._scene.mi_scene.shapes():
            corners = np.array(mesh.vertex_positions_buffer(), float).reshape(-1, 3)
            triangles.append(corners[np.array(mesh.faces_buffer()).reshape(-1, 3)])
        return np.concatenate(triangles)

    def _surroundings(self, sources: Array, targets: Array) -> dict[str, Array]:
        """Casts rays upward from each point, since many buildings are drawn without a floor."""
        points = np.concatenate([sources, targets])
        steps = np.arange(_PROBES)
        golden_angle = np.pi * (3 - np.sqrt(5))
        upward = _directions(np.arccos((steps + 0.5) / _PROBES), steps * golden_angle)
        directions = np.tile(upward, (len(points), 1))
        origins = np.repeat(points, _PROBES, axis=0) - _TOUCHING_M * directions
        mi = self._mi
        hits = self._scene.mi_scene.ray_intersect(
            mi.Ray3f(mi.Point3f(origins.T.copy()), mi.Vector3f(directions.T.copy()))
        )
        distances = np.array(hits.t).reshape(-1, _PROBES)
        shapes = np.array(self._dr.reinterpret_array(mi.UInt32, hits.shape), int)
        from_behind = (np.array(hits.n).T * directions).sum(axis=1) > 0
        sides = np.where(from_behind, -shapes, shapes).reshape(-1, _PROBES)
        sides[~np.isfinite(distances)] = 0
        return {
            "touching": np.asarray(distances.min(axis=1) < 2 * _TOUCHING_M),
            "shut_in": _shut_in(sides, len(sources)),
        }


def _shut_in(sides: Array, sources: int) -> Array:
    """Which points are inside a body that the first source and the targets do not share.

    `sides` has a row for each point, which numbers the side of the shape that each ray meets, with
    0 for the sky. Scenes do not agree on which side is the outer one, and a room is a closed body
    too. So a point is shut in if it sees one side all around, which the other end never sees.
    """
    usual = np.sort(sides, axis=1)[:, _PROBES // 2]
    enclosed = (usual != 0) & ((sides == usual[:, None]).mean(axis=1) >= _ALL_AROUND)
    shared = np.isin(usual, sides[0])
    shared[0] = usual[0] in sides[sources:]
    return np.asarray(enclosed & ~shared)


def _directions(zenith: Array, azimuth: Array) -> Array:
    level = np.sin(zenith)
    return np.column_stack([level * np.cos(azimuth), level * np.sin(azimuth), np.cos(zenith)])


def _unit(vectors: Array) -> Array:
    norms = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return np.asarray(vectors / np.where(norms > 0, norms, 1))


def _mirrors(starts: Array, vertices: Array, kinds: Array, ends: Array) -> Array:
    """The product of I − 2 n nᵀ over each path's reflections, in order from its start.

    A wall's normal n lies along the change of the path's direction there.
    """
    vertices = np.where(kinds[..., None] > 0, vertices, ends)
    legs = _unit(np.diff(np.concatenate([starts[None], vertices, ends[None]]), axis=0))
    normals = _unit(np.diff(legs, axis=0)) * (kinds == _SPECULAR)[..., None]
    product = np.tile(np.eye(3), (len(starts), 1, 1))
    for normal in normals:
        product = product @ (np.eye(3) - 2 * normal[:, :, None] * normal[:, None, :])
    return product


def _distinct(pair: Array, images: Array) -> Array:
    """The numbers of the paths in order, less those that the solver has found twice."""
    order = np.lexsort([np.linalg.norm(images, axis=1), pair])
    kept = []
    for group in np.split(order, np.flatnonzero(np.diff(pair[order])) + 1):
        same = np.abs(images[group, None] - images[group]).max(axis=2) < _SAME_IMAGE_M
        kept.append(group[~np.tril(same, -1).any(axis=1)])
    return np.concatenate(kept)


def _section(triangles: Array, height_m: float | None) -> Array:
    """The lines along which a level plane cuts the triangles: by line, end, and x or y."""
    if height_m is None:
        return np.zeros((0, 2, 2))
    following = np.roll(triangles, 1, axis=1)
    crossing = (triangles[..., 2] > height_m) != (following[..., 2] > height_m)  # 0 or 2 edges
    starts, ends = triangles[crossing], following[crossing]
    share = (height_m - starts[:, 2]) / (ends[:, 2] - starts[:, 2])
    return np.asarray(starts + share[:, None] * (ends - starts))[:, :2].reshape(-1, 2, 2)


def _end_with_the_parent() -> None:
    os.read(0, 1)  # the parent never writes, so this returns when it is gone
    os._exit(1)


def main(folder: Path) -> None:
    threading.Thread(target=_end_with_the_parent, daemon=True).start()
    order = json.loads((folder / "order.json").read_text(encoding="utf-8"))
    try:
        scene = _LoadedScene(order["xml"], order["material"], order["frequency_hz"])
    except _Refusal as refusal:
        (folder / "refusal.json").write_text(json.dumps(refusal.args), encoding="utf-8")
        return
    for number, survey in enumerate(order["surveys"]):
        fields: dict[str, Any] = scene.survey(**survey)
        np.savez(folder / f"{number}.npz", **fields)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
