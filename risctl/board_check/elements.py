"""The readings that judge the elements: all of them together, and then the doubtful ones alone."""

import numpy as np

from risctl.board_check.slopes import Read, Slopes, design_size, measure_slopes
from risctl.patterns import random_patterns
from risctl.waves.faults import Faults

# Choices. A design has this many more pairs than elements, which give the size of the errors to a
# quarter. One pair in so many is kept back for outliers.
_EXTRA_PAIRS = 16
_SPARE = 32
_FIRST_SHARE = 0.7  # of the budget, if a closer look can follow


def fewest_readings(elements: int) -> int:
    return 2 * design_size(elements + _EXTRA_PAIRS, +1)


def survey(
    read: Read, rng: np.random.Generator, elements: int, readings: int, has_phase: bool
) -> Slopes:
    """Vary all elements. Without phase, readings are kept back only if they would do so again."""
    pairs = readings // 2
    fewest = fewest_readings(elements) // 2
    wanted = int(pairs * _FIRST_SHARE)
    if not has_phase and pairs - wanted <= fewest:
        wanted = pairs - pairs // _SPARE
    size = design_size(max(wanted, fewest), -1)
    held = np.zeros(elements, np.uint8)
    return measure_slopes(read, rng, held, np.arange(elements), size, pairs - size)


def look_closer(
    read: Read, rng: np.random.Generator, faults: Faults, first: Slopes, column: int, readings: int
) -> Faults:
    """Vary the undetermined elements, and hold the others. Coupling then adds next to no error.

    A receiver that rounds would give the same reading whatever these few do. A magnitude would show
    another part of each slope than the waves predict. In those cases all elements vary again.
    """
    pairs = readings // 2
    elements = len(faults.slopes)
    holds = not first.step_db and (first.has_phase or not faults.expected.waves)
    while pairs > _EXTRA_PAIRS and faults.undetermined.any():
        doubtful = np.flatnonzero(faults.undetermined) if holds else np.arange(elements)
        # Each look leaves fewer elements for the next, and so less coupling among them.
        wanted = design_size(max(pairs // 2, len(doubtful) + _EXTRA_PAIRS // 2, _EXTRA_PAIRS), +1)
        size = wanted if pairs - wanted > _EXTRA_PAIRS else design_size(pairs - 1, -1)
        likeliest = np.argsort(-faults.log_odds_dead[doubtful], kind="stable")
        varied = doubtful[likeliest[: size - _EXTRA_PAIRS // 2]]
        if not holds and len(varied) < elements:
            break
        held = random_patterns(rng, 1, elements)[0]
        slopes = measure_slopes(read, rng, held, varied, size, pairs - size)
        faults = faults.sharpened(varied, slopes.values[:, column], slopes.errors[column])
        pairs -= size + slopes.outliers
    return faults
