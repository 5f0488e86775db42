"""Ways to keep a link tuned. Each reads a room until the room has run out of readings."""

import time
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from benchmarks.following.scenes import Scene
from risctl import optimize, track
from risctl.oracle import WrappedOracle, mean_gain
from risctl.patterns import parse_pattern
from risctl.physics.codebook import Codebook

_ROUND = 128  # readings in each warm start
_BEAM_STEP_DEG = 5


class _Over(BaseException):
    pass


class Room(WrappedOracle):
    """A room whose clock runs on from call to call, and which notes the gain of every reading."""

    def __init__(self, scene: Scene) -> None:
        super().__init__(scene.oracle())
        self.scene, self.batch_size = scene, 1
        self.gains: list[float] = []
        self.simulating_s = 0.0

    def measure(self, pattern):
        if len(self.gains) == self.scene.stop:
            raise _Over
        began = time.process_time()
        reading = self.inner.measure(pattern)
        self.gains.append(mean_gain(reading))
        self.simulating_s += time.process_time() - began
        return reading

    def apply(self, pattern):
        self.pattern = pattern.copy()

    def hold(self, bits: str, readings: int) -> None:
        pattern = parse_pattern(bits, self.elements)
        for _ in range(readings):
            self.measure(pattern)


def tracker(room: Room) -> None:
    track(room, room.scene.stop, seed=room.scene.seed)


def held(room: Room) -> None:
    found = optimize(room, budget=room.scene.start - 1, verify=1, seed=room.scene.seed)
    room.hold(found.pattern, room.scene.stop)


def warm_starts(room: Room, rest: int = 0) -> None:
    """`auto` again and again, each time from its last result, which is held for `rest` readings."""
    found, budget = None, room.scene.start - 1
    while True:
        found = optimize(room, budget=budget, verify=1, seed=len(room.gains), warm_start=found)
        room.hold(found.pattern, rest)
        budget = _ROUND


def sweeps(room: Room) -> None:
    """Sweep 25 beams, and hold the best until the receiver has moved by one step.

    The sweep is told the transmitter's place and the receiver's elevation, distance and speed.
    """
    rx, speed = room.geometry.rx, room.scene.degrees_per_reading
    codebook = Codebook(elevation_deg=rx.elevation_deg, distance_m=rx.distance_m)
    patterns = np.array([pattern for pattern, _ in codebook.entries(room)])
    for _ in range(room.scene.start - len(patterns)):
        room.measure(patterns[0])
    while True:
        best = patterns[np.abs(room.measure_many(patterns)).argmax()]
        for _ in range(round(_BEAM_STEP_DEG / speed) if speed else room.scene.stop):
            room.measure(best)


METHODS: dict[str, Callable[[Room], None]] = {
    "track": tracker,
    "held pattern": held,
    "looped warm starts": warm_starts,
    "warm starts with rests": lambda room: warm_starts(room, _ROUND),
    "codebook sweeps": sweeps,
}


def run(method: str, scene: Scene) -> tuple[np.ndarray, float]:
    """The gain of every reading, and the method's own computing time for each, in seconds."""
    room, began = Room(scene), time.process_time()
    with suppress(_Over):
        METHODS[method](room)
    return np.array(room.gains), (time.process_time() - began - room.simulating_s) / scene.stop
