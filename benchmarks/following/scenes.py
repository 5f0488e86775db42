"""Moving rooms, and the best gain in each at every instant."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from risctl import ChannelOracle, build_oracle, optimize
from risctl.oracle import WrappedOracle
from risctl.physics.model_oracle import ModelOracle
from risctl.physics.steering import best_offset, quantized
from risctl.simulators.noise import rounded

STILL = 128  # readings before a receiver moves, which are not scored
_ARC_DEG, _LONGEST = 70, 600
_READ = {"snr_db": 20, "magnitude_only": True}
# 0.37 by 0.3 wavelengths, with the receiver 55 wavelengths away.
_HALL = {"kind": "geometric", "pitch_m": [0.020, 0.01626], "rician_db": 10, "coupling": 0} | _READ
_CHAMBER = {"kind": "mnt", "elements": 100, "coupling": 0.5} | _READ


@dataclass(frozen=True)
class Scene:
    """An oracle's table. Readings from `start` to `stop` are scored."""

    table: dict[str, Any]
    start: int
    stop: int
    degrees_per_reading: float = 0

    @property
    def seed(self) -> int:
        return self.table["seed"]

    def oracle(self) -> ChannelOracle:
        return build_oracle(self.table)

    def best_gains(self, readings) -> np.ndarray:
        """Exact where there is no coupling, and by tabu search on the exact model elsewhere."""
        oracle, gains = self.oracle(), []
        for reading in readings:
            (model,) = oracle.models_at(int(reading))
            if self.table["coupling"]:
                found = optimize(ModelOracle([model]), {"name": "tabu", "moves": 1000}, seed=0)
                gains.append(found.gain)
            else:
                paths, direct = model.s_rs[0] * model.s_st[:, 0], model.s_rt.item()
                states = 2.0 * quantized(paths, best_offset(paths, direct)) - 1
                gains.append(abs(direct + states @ paths) ** 2)
        return np.array(gains)

    def mean_best_gain(self) -> float:
        count = 8 if self.table["coupling"] else 40
        middles = self.start + (np.arange(count) + 0.5) * (self.stop - self.start) / count
        return float(self.best_gains(middles).mean())


def hall(seed: int, *waypoints: tuple[int, float, float], **keys: Any) -> dict[str, Any]:
    """Antennas at random places. A waypoint is a reading, the degrees gone, and a blockage."""
    rng = np.random.default_rng([seed, 7])
    side = rng.choice([-1, 1]).item()
    first = rng.uniform(-10, 10) - side * _ARC_DEG / 2
    azimuth, elevation, distance = rng.uniform([-45, -20, 1], [45, 20, 3]).tolist()
    tx = {"azimuth_deg": azimuth, "elevation_deg": elevation, "distance_m": distance}
    rx = {"azimuth_deg": first, "elevation_deg": rng.uniform(-15, 15), "distance_m": 3}
    way = [
        {"reading": reading, "azimuth_deg": first + side * degrees, "blockage_db": blockage_db}
        for reading, degrees, blockage_db in waypoints
    ]
    motion = {"motion": {"waypoints": way}} if way else {}
    return _HALL | {"seed": seed, "tx": tx, "rx": rx} | motion | keys


def arc(seed: int, speed: float, still: int = STILL, **keys: Any) -> Scene:
    length = min(round(_ARC_DEG / speed), _LONGEST) if speed else _LONGEST
    way = [(still, 0, 0)] * bool(still) + [(still + length, speed * length, 0)]
    return Scene(hall(seed, *way * bool(speed), **keys), still, still + length, speed)


class TurningScene(Scene):
    def oracle(self) -> ChannelOracle:
        return BehindTurningPath(build_oracle(self.table), self.start, self.stop)


class BehindTurningPath(WrappedOracle):
    """Adds a direct path 18 dB up, which turns by a quarter radian for each step of the walk.

    The walk leads out and back between readings `start` and `stop`. A modem reads the sum: at 30 dB
    SNR, with 0.3 dB of scatter, in whole decibels.
    """

    def __init__(self, room: ChannelOracle, start: int, stop: int) -> None:
        super().__init__(room)
        self.magnitude_only = True
        self._walk = [start, (start + stop) / 2, stop], [0, (stop - start) / 2, 0]
        (model,) = room.models
        self._size = np.linalg.norm(model.s_rs * model.s_st.T) * 10 ** (18 / 20)
        self._rng = np.random.default_rng(0)
        self._taken = 0

    def _direct(self, reading: int) -> complex:
        return self._size * np.exp(0.25j * np.interp(reading, *self._walk))

    def models_at(self, reading: int) -> list:
        (model,) = self.inner.models_at(reading)
        return [replace(model, s_rt=model.s_rt + self._direct(reading))]

    def measure(self, pattern):
        noise = self._size * 10 ** (-30 / 20) * self._rng.standard_normal(2).view(complex) / 2**0.5
        value = self.inner.measure(pattern) + self._direct(self._taken) + noise
        self._taken += 1
        return rounded(np.abs(value) * 10 ** (self._rng.normal(0, 0.3) / 20) + 0j, 1)


def turning_back(seed: int) -> Scene:
    """300 readings out at 0.1° each, and as many back."""
    way = (STILL, 0, 0), (STILL + 300, 30, 0), (STILL + 600, 0, 0)
    table = hall(seed, *way, snr_db=None, magnitude_only=False, direct_path_db=-60)
    return TurningScene(table, STILL, STILL + 600, 0.1)


def jump(seed: int) -> Scene:
    return Scene(hall(seed, (STILL - 1, 0, 0), (STILL, 30, 0)), STILL, STILL + 200)


def blockage(seed: int) -> Scene:
    """The line of sight is 25 dB down for 100 readings. What follows is scored."""
    back = STILL + 104
    way = (STILL, 0, 0), (STILL + 4, 0, 25), (back - 1, 0, 25), (back, 0, 0)
    return Scene(hall(seed, *way), back, back + 60)


def chamber(seed: int, coherence: float, stop: int) -> Scene:
    return Scene(_CHAMBER | {"seed": seed, "motion": {"coherence_readings": coherence}}, 300, stop)
