"""Small networks with no symmetry to hide behind, and the slow, plain way to evaluate them."""

import itertools

import numpy as np

from risctl import ChannelOracle, MntModel

LOSSY = (0.9 * np.exp(0.4j), 0.6 * np.exp(2.5j))
LOADS = {"ideal": (-1, 1), "lossy": LOSSY, "matched": (0, 0.8j)}


def scattering(seed, ports, norm=0.95):
    """Not reciprocal, with `norm` as its largest singular value."""
    matrix = np.random.default_rng(seed).standard_normal((ports, 2 * ports)).view(complex)
    return matrix * norm / np.linalg.norm(matrix, 2)


def network(seed, elements, loads=LOSSY, norm=0.95):
    return MntModel.from_scattering(scattering(seed, elements + 2, norm), loads=loads)


def band(elements, points=4):
    return DenseOracle([network(seed, elements) for seed in range(points)])


def all_patterns(elements):
    return np.array(list(itertools.product((0, 1), repeat=elements)), np.uint8)


def states(bits):
    return np.array(list(bits), np.uint8)


class DenseOracle(ChannelOracle):
    """One dense solve for each reading and frequency."""

    def __init__(self, models):
        self.models, self.elements = models, models[0].elements
        self.frequencies_hz = [1e9 * (point + 1) for point in range(len(models))]

    def measure(self, pattern):
        return np.array([model.channel(pattern).item() for model in self.models])
