"""Scenes, and random placements of a surface and its antennas in them."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.comparison.traced_cases import LOADS, RECEIVERS
from risctl import ChannelOracle, InputError, build_oracle
from risctl.config import parse_oracle

Table = dict[str, Any]

STREET = "simple_street_canyon_with_cars"
BOARD: Table = {
    "kind": "raytraced",
    "frequency_hz": 5.5e9,
    "pitch_m": [0.020, 0.013],
    "loads": [(load.real, load.imag) for load in LOADS],
    "coupling": 0,
}
STILL = 64  # readings before a receiver walks, which are not scored
STEP_M = 0.002  # for each reading
_SHORT_WALK = 150  # readings
_SPARES = 1  # placements drawn beyond those needed, as some are inside a car or a wall
_HORN_DBI = 15

# A box is a material, a thickness, and two opposite corners.
_BOXES = {
    "lab": [("concrete", 0.2, (0, 0, 0), (8, 6, 3)), ("wood", 0.03, (3, 0.2, 0.7), (6, 1, 0.75))],
    "office": [
        ("concrete", 0.2, (0, 0, 0), (12, 8, 3)),
        ("metal", 0.002, (3, 3.4, 0.02), (3.4, 6, 2)),
        ("plasterboard", 0.013, (8, 0.02, 0.02), (8.1, 3, 2.98)),
    ],
    "corridor": [
        ("concrete", 0.3, (0, 0, 0), (12, 12, 3)),
        ("concrete", 0.3, (2.5, 2.5, -1), (13, 13, 4)),
    ],
}


@dataclass(frozen=True)
class _Area:
    """The surface hangs somewhere between two points, and the receiver stands in a box."""

    surface: tuple[tuple[float, ...], tuple[float, ...]]
    facing: tuple[float, ...]
    rx: tuple[tuple[float, ...], tuple[float, ...]]
    rx_gain_dbi: float | None = None


AREAS = {
    "lab": _Area(
        ((0.1, 2, 1.3), (0.1, 4, 1.8)), (1, 0, 0), ((3, 1, 1), (7, 5, 1.8)), rx_gain_dbi=_HORN_DBI
    ),
    "office": _Area(((0.1, 2, 1.8), (0.1, 6, 2.4)), (1, 0, 0), ((4.2, 1, 1), (11, 7, 1.6))),
    "street": _Area(((-10, 9.4, 3), (10, 9.4, 5)), (0, -1, 0), ((-20, -7, 1.2), (20, 3, 1.8))),
}


def scene_file(name: str, folder: Path) -> str:
    """Writes one of the indoor scenes, which are made of boxes."""
    parts = []
    for number, (material, thickness_m, low, high) in enumerate(_BOXES[name]):
        half = ", ".join(map(str, np.subtract(high, low) / 2))
        centre = ", ".join(map(str, np.add(high, low) / 2))
        parts.append(
            f'<bsdf type="itu-radio-material" id="material-{number}">'
            f'<string name="type" value="{material}"/>'
            f'<float name="thickness" value="{thickness_m}"/></bsdf>'
            f'<shape type="cube" id="box-{number}"><ref id="material-{number}"/>'
            f'<transform name="to_world"><scale value="{half}"/><translate value="{centre}"/>'
            "</transform></shape>"
        )
    path = folder / f"{name}.xml"
    path.write_text(f'<scene version="2.1.0">{"".join(parts)}</scene>', encoding="utf-8")
    return str(path)


def _drawn(area: _Area, seed: int) -> Table:
    """A horn 1 to 2.5 m from the surface feeds it. The receiver walks in any level direction."""
    rng = np.random.default_rng([seed, *np.abs(area.rx[1]).astype(int)])
    centre = rng.uniform(*area.surface)
    bearing = np.arctan2(area.facing[1], area.facing[0]) + np.radians(rng.uniform(-45, 45))
    level = rng.uniform(1, 2.5) * np.array([np.cos(bearing), np.sin(bearing)])
    tx = centre + np.append(level, rng.uniform(-0.5, 0.2))
    rx = rng.uniform(*area.rx)
    heading = rng.uniform(0, 2 * np.pi)
    end = rx + STEP_M * _SHORT_WALK * np.array([np.cos(heading), np.sin(heading), 0])
    return {
        "seed": seed,
        "surface": {"position_m": centre, "facing": area.facing},
        "tx": {"position_m": tx, "gain_dbi": _HORN_DBI},
        "rx": {"position_m": rx, "gain_dbi": area.rx_gain_dbi},
        "motion": _walk(rx, end),
    }


def _walk(*corners: Any) -> Table:
    waypoints: list[Table] = [{"reading": STILL}]
    for leg, corner in zip(np.diff(corners, axis=0), corners[1:], strict=True):
        reading = waypoints[-1]["reading"] + round(np.linalg.norm(leg) / STEP_M)
        waypoints.append({"reading": reading, "position_m": corner})
    return {"waypoints": waypoints}


def placements(name: str, count: int, first_seed: int, folder: Path) -> list[Table]:
    """The first that the oracle accepts, each with a short walk. All are traced in one go."""
    scene = STREET if name == "street" else scene_file(name, folder)
    common = BOARD | {"scene": scene, "cache": folder}
    accepted: list[Table] = []
    while len(accepted) < count:
        seeds = range(first_seed, first_seed + count - len(accepted) + _SPARES)
        first_seed = seeds.stop
        tables = [common | _drawn(AREAS[name], seed) for seed in seeds]
        rooms = [parse_oracle(table | keys) for table in tables for keys in ({}, {"motion": None})]
        rooms[0].tracer().traces([room.survey() for room in rooms])
        accepted += filter(_is_possible, tables)
    return accepted[:count]


def _is_possible(table: Table) -> bool:
    try:
        build_oracle(table | {"rows": 1, "columns": 1})
    except InputError:
        return False
    return True


def corner(folder: Path) -> Table:
    """An L-shaped corridor with the surface in its corner. The receiver leaves the horn's arm."""
    way = (2.9, 1.6, 1.3), (1.6, 1.6, 1.3), (1.6, 5.6, 1.3)
    return BOARD | {
        "scene": scene_file("corridor", folder),
        "cache": folder,
        "seed": 0,
        "surface": {"position_m": [0.3, 0.3, 1.8], "facing": [1, 1, 0]},
        "tx": {"position_m": [3.5, 0.8, 1.8], "gain_dbi": _HORN_DBI},
        "rx": {"position_m": way[0]},
        "motion": _walk(*way),
    }


@dataclass(frozen=True)
class StillRooms:
    """Placements as `Trials` takes them. A seed is the number of one."""

    channel_key: str
    tables: list[Table]
    receiver: str
    objective: Table = field(default_factory=lambda: {"name": "max_gain"})

    @property
    def title(self) -> str:
        return f"{self.channel_key}, {self.receiver}"

    def oracle(self, seed: int) -> ChannelOracle:
        return build_oracle(self.tables[seed] | RECEIVERS[self.receiver] | {"motion": None})

    def optimizer(self, method: str, seed: int) -> str | Table:
        return {"name": "cd", "remeasure": 8} if method == "cd-remeasure" else method
