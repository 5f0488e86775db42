"""Small networks with no symmetry to hide behind, and the slow, plain way to evaluate them."""

import itertools

import numpy as np

from risctl import ChannelOracle, MntModel
from risctl.physics.links import matrix_links

LOSSY = (0.9 * np.exp(0.4j), 0.6 * np.exp(2.5j))
LOADS = {"ideal": (-1, 1), "lossy": LOSSY, "matched": (0, 0.8j)}
#: For two receivers and two transmitters.
LINK_OBJECTIVES = {
    "mean of links": {"name": "max_gain", "links": ["S42", "S31"]},
    "worst link": {"name": "max_gain", "aggregate": "worst_link"},
    "one against another": {
        "name": "max_contrast",
        "pass_band": {"link": "S31"},
        "stop_band": {"link": "S41"},
    },
    "capacity": {"name": "max_capacity", "snr_db": 30},
}


def scattering(seed, ports, norm=0.95):
    """Not reciprocal, with `norm` as its largest singular value."""
    matrix = np.random.default_rng(seed).standard_normal((ports, 2 * ports)).view(complex)
    return matrix * norm / np.linalg.norm(matrix, 2)


def network(seed, elements, loads=LOSSY, norm=0.95, antennas=(1, 1)):
    """`antennas` counts the receivers and the transmitters."""
    ports = range(sum(antennas))
    s = scattering(seed, elements + len(ports), norm)
    return MntModel.from_scattering(s, ports[: antennas[1]], ports[antennas[1] :], loads)


def band(elements, points=4, antennas=(1, 1)):
    return DenseOracle([network(seed, elements, antennas=antennas) for seed in range(points)])


def all_patterns(elements):
    return np.array(list(itertools.product((0, 1), repeat=elements)), np.uint8)


def states(bits):
    return np.array(list(bits), np.uint8)


class DenseOracle(ChannelOracle):
    """One dense solve for each reading and frequency."""

    def __init__(self, models):
        self.models, self.elements = models, models[0].elements
        self.frequencies_hz = [1e9 * (point + 1) for point in range(len(models))]
        self.links = matrix_links(*models[0].s_rt.shape)

    def measure(self, pattern):
        return np.transpose([model.channel(pattern).ravel() for model in self.models]).ravel()
