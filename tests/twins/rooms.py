"""Channels, readings and yardsticks that the tests of twins share."""

import numpy as np

from risctl import MntModel, build_oracle, optimize
from risctl.oracle import decibels, mean_gain
from risctl.patterns import parse_pattern, random_patterns
from risctl.physics.model_oracle import ModelOracle
from risctl.twins import calibration_patterns, fit


def rng(seed=0):
    return np.random.default_rng(seed)


def channel(elements=16, **settings):
    usual = {"kind": "mnt", "coupling": 0.7, "snr_db": 45, "seed": 1, "passive": False}
    return build_oracle(usual | {"elements": elements} | settings)


def design(elements, count):
    return np.vstack(list(calibration_patterns(rng(), elements, count)))


def measured(oracle, count):
    patterns = design(oracle.elements, count)
    return patterns, oracle.measure_many(patterns)[:, 0]


def s21(model, patterns):
    return model.channels(patterns)[:, 0, 0]


def noise(count, deviation):
    return deviation * rng(7).standard_normal(2 * count).view(complex) / 2**0.5


def error_db(twin, truth, patterns=None):
    if patterns is None:
        patterns = random_patterns(rng(99), 400, truth.elements)
    true = s21(truth, patterns)
    return decibels(mean_gain(s21(twin, patterns) - true) / true.var())


def warned(report, words):
    return any(words in warning for warning in report.warnings)


def board(side, reach):
    """A board in line of sight: plane waves, and coupling that falls with the distance."""
    places = np.column_stack(np.divmod(np.arange(side**2), side))
    distance = np.linalg.norm(places[:, None] - places, axis=2)
    coupled = (distance > 0) & (distance <= reach)
    s_ss = coupled * np.exp(-1j * np.pi * distance) / np.maximum(distance, 1) ** 2
    s_st, s_rs = (0.02 * np.exp(1j * places @ slope) for slope in ([0.9, -0.4], [-0.8, 0.7]))
    s_ss *= 0.6 / np.linalg.norm(s_ss, 2)
    return MntModel(np.array([[1e-3 + 0j]]), s_rs[None], s_ss, s_st[:, None])


def open_room(**settings):
    """A board of 8 x 8 elements, with a line of sight and echoes."""
    usual = {"kind": "geometric", "rows": 8, "columns": 8, "snr_db": 35, "coupling": 0.7, "seed": 1}
    band = {} if "points" in settings else {"frequency_hz": 5.5e9}
    return build_oracle(usual | band | settings)


def fitted(oracle, count, change=lambda readings: readings):
    """A twin of every link and frequency."""
    patterns = design(oracle.elements, count)
    axes = {"links": oracle.links, "frequencies_hz": oracle.frequencies_hz}
    return fit(patterns, change(oracle.measure_many(patterns)), rng(), rows=oracle.rows, **axes)


def share_of_best(twin, truth):
    """The true gain of the twin's best pattern, over that of the truth's own."""
    found, best = (
        optimize(ModelOracle([model]), {"name": "tabu", "moves": 500}, seed=1)
        for model in (twin, truth)
    )
    return mean_gain(truth.channel(parse_pattern(found.pattern, truth.elements))) / best.gain
