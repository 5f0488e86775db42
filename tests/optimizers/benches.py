"""The channels on which `auto` is tested, and how its answers are scored."""

import numpy as np

import risctl
from risctl.oracle import power
from risctl.patterns import parse_pattern


def simulator(elements=24, **keys):
    return risctl.build_oracle({"kind": "mnt", "elements": elements, "coupling": 0.5} | keys)


def hall(**keys):
    """100 elements with a line of sight. The receiver is at 25° and 10°."""
    rx = {"azimuth_deg": 25, "elevation_deg": 10, "distance_m": 2}
    table = {"kind": "geometric", "rows": 10, "columns": 10, "rx": rx, "snr_db": 20}
    return risctl.build_oracle(table | keys)


def gain(oracle, result):
    pattern = parse_pattern(result.pattern, oracle.elements)
    return power(oracle.models[0].channel(pattern)).item()


def share(oracle, result, **keys):
    best = risctl.optimize(oracle, {"name": "tabu", "moves": 400}, seed=0, **keys)
    return gain(oracle, result) / gain(oracle, best)


class Bench(risctl.ChannelOracle):
    """A lab's own oracle: any function of the states as ±1, and no model."""

    def __init__(self, elements, channel, noise=0.0, points=1):
        self.elements, self.channel, self.noise = elements, channel, noise
        self.frequencies_hz = np.linspace(5e9, 6e9, points).tolist() if points > 1 else ()
        self.rng = np.random.default_rng(1)

    def measure(self, pattern):
        exact = np.atleast_1d(self.channel(2.0 * pattern - 1))
        return exact + self.noise * self.rng.standard_normal(2 * len(exact)).view(complex)

    def exact(self, result):
        return self.channel(2.0 * parse_pattern(result.pattern, self.elements) - 1)


def paths(*shape):
    return np.random.default_rng(0).standard_normal((*shape, 2)).view(complex)[..., 0]
