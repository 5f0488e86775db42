"""What a reading and a map cost, each beside its yardstick in the same run."""

import resource
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.tracing.rooms import STILL, Table
from risctl import ChannelOracle, Place, build_oracle
from risctl.patterns import random_patterns
from risctl.simulators.raytraced import coverage_map

_READINGS = 100
_ROUNDS = 5
_ALONE = 40  # spots that are traced one by one
_MOVES = 3
_PLANE = {"x_m": (-30, 30), "y_m": (-8, 9)}


def _cpu_s(work: Callable[[], object]) -> float:
    """Of this process and of the ray tracer's."""

    def used() -> float:
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.process_time() + children.ru_utime + children.ru_stime

    began = used()
    work()
    return used() - began


def reading_ms(table: Table) -> tuple[float, float]:
    """For this room, and for a `geometric` one with the same board."""
    shared = ("frequency_hz", "pitch_m", "loads", "coupling")
    hall = {"kind": "geometric"} | {key: table[key] for key in shared}
    if table["motion"]:
        hall["motion"] = {"waypoints": [{"reading": 1000, "azimuth_deg": 40}]}
    rooms = [build_oracle(table), build_oracle(hall)]
    patterns = random_patterns(np.random.default_rng(0), _READINGS, rooms[0].elements)

    def seconds(room: ChannelOracle) -> float:
        room.restart_noise(0, skip=STILL)
        return _cpu_s(lambda: [room.measure(pattern) for pattern in patterns])

    least = np.min([[seconds(room) for room in rooms] for _ in range(_ROUNDS)], axis=0)
    return tuple(1000 * least / _READINGS)


class MapCosts(NamedTuple):
    """CPU seconds. Those of spots that go one by one are a sample's, scaled up."""

    whole_s: float
    #: One by one in a single ray tracer, whose start is not counted.
    alone_s: float
    #: One by one through `move_antennas`, which starts a ray tracer for each.
    moved_s: float
    #: This process's peak, and the ray tracer's on top.
    peak_gb: float


def map_costs(table: Table, side: int) -> MapCosts:
    with tempfile.TemporaryDirectory() as empty:
        room = build_oracle(table | {"cache": Path(empty)})
        whole_s = _cpu_s(lambda: coverage_map(room, spots=(side, side), **_PLANE))
        usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
        peak_gb = sum(usage.ru_maxrss for usage in usages) * 1024 / 1e9
        low, high = np.transpose([*_PLANE.values(), [table["rx"]["position_m"][2]] * 2])
        spots = np.random.default_rng(0).uniform(low, high, (_ALONE + 2, 1, 3))
        surveys = [room.settings.survey(spot) for spot in spots]
        tracer = room.settings.tracer()
        one_s = _cpu_s(lambda: tracer.traces(surveys[:1]))
        many_s = _cpu_s(lambda: tracer.traces(surveys[1:]))
        places = [Place(azimuth_deg=10 * step, distance_m=2) for step in range(_MOVES)]
        moves_s = _cpu_s(lambda: [room.move_antennas(rx=place) for place in places])
    alone_s = (many_s - one_s) / _ALONE * side**2
    return MapCosts(whole_s, alone_s, moves_s / _MOVES * side**2, peak_gb)
