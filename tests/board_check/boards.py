"""Rooms whose board is not as its config says."""

import numpy as np

from risctl import build_oracle
from risctl.oracle import WrappedOracle
from risctl.wiring import Arrangement, Order, PlacedBoard

PLACES = {
    "tx": {"azimuth_deg": -35, "elevation_deg": 20, "distance_m": 1.5},
    "rx": {"azimuth_deg": 10, "elevation_deg": 5, "distance_m": 3},
}


def open_room(**keys):
    table = {"kind": "geometric", "rows": 8, "columns": 16, "pitch_m": 0.025, "coupling": 0}
    return build_oracle(table | PLACES | {"snr_db": 30, "rician_db": 20, "seed": 1} | keys)


def one_board(shape, **keys):
    return Arrangement((PlacedBoard(*shape, Order(**keys)),))


class Flawed(WrappedOracle):
    """Elements count from 0 here. In each pair of `stuck`, the second follows the first."""

    def __init__(self, room, real=None, dead=(), inverted=(), stuck=(), configured=None):
        super().__init__(room)
        self.arrangement = configured or one_board(room.shape)
        self.order = self.arrangement.element_order(real or self.arrangement)
        self._dead, self._inverted, self._stuck = list(dead), list(inverted), stuck

    def restart_noise(self, seed, skip=0):
        self.inner.restart_noise(seed, skip)

    def measure(self, pattern):
        return self.measure_many(pattern[None])[0]

    def measure_many(self, patterns):
        states = patterns.copy()
        states[:, self._dead] = 0
        states[:, self._inverted] ^= 1
        for leader, follower in self._stuck:
            states[:, follower] = states[:, leader]
        return self.inner.measure_many(states[:, np.argsort(self.order)])


def same_up_to_an_image(configured, named, real):
    """`named` is a report's `element_order`, or None for the order of the config."""
    order = np.arange(configured.elements) if named is None else np.array(named) - 1
    images = [real, *real.images()]
    return any(np.array_equal(order, configured.element_order(image)) for image in images)


def blamed(report):
    return sorted(
        {*report.dead_elements, *report.inverted_elements, *np.ravel(report.stuck_together)}
    )
