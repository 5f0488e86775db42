"""What to measure for a calibration, and what that many readings can support."""

import math
from collections.abc import Iterator

import numpy as np

from risctl import limits
from risctl.errors import InputError
from risctl.patterns import Pattern, random_patterns
from risctl.twins.readings import FEWEST_PATTERNS

WAVES = 2**25  # patterns times elements in a coupled fit, which then holds 512 MiB
FULL_ELEMENTS = 288  # beyond this, too few patterns fit in that for full coupling
COUPLED_ELEMENTS = 512  # beyond this, even a simpler coupled model takes too long
_READINGS_PER_UNKNOWN = 2
_BATCH = 256
_REFERENCES = 4
_REFERENCE_EVERY = 40


def unknowns(elements: int) -> int:
    """Complex parameters of the full model: each pair, two paths an element, the direct path."""
    return elements * (elements - 1) // 2 + 2 * elements + 1


def readings_for_coupling(elements: int) -> int:
    """How many readings it takes to fit every pair's coupling."""
    return _round_up(_READINGS_PER_UNKNOWN * unknowns(elements))


def default_budget(elements: int) -> int:
    """Enough for full coupling up to about 120 elements, and for a simpler model beyond."""
    if readings_for_coupling(elements) > 14_000:
        return _round_up(16 * elements)
    return max(500, _round_up(3 * unknowns(elements)))


def _round_up(count: float) -> int:
    step: int = 10 ** max(int(math.log10(count)) - 1, 1)
    return math.ceil(count / step) * step


def calibration_patterns(rng: np.random.Generator, elements: int, count: int) -> Iterator[Pattern]:
    """Batches of uniform patterns. A few recur throughout, to show the noise and the drift."""
    references = random_patterns(rng, _REFERENCES, elements)
    for start in range(0, count, _BATCH):
        batch = random_patterns(rng, min(_BATCH, count - start), elements)
        turn, phase = np.divmod(start + np.arange(len(batch)), _REFERENCE_EVERY)
        batch[phase == 0] = references[turn[phase == 0] % _REFERENCES]
        yield batch


def check_size(elements: int, readings: int) -> None:
    if not 1 <= elements <= limits.SIMULATED_ELEMENTS:
        raise InputError(
            f"a twin has 1 to {limits.SIMULATED_ELEMENTS} elements, not {elements}; "
            "optimize a larger surface on the bench itself"
        )
    if readings > limits.READINGS:
        raise InputError(
            f"a fit takes at most {limits.READINGS:,} readings, not {readings:,}; use fewer"
        )


def forecast(elements: int, readings: int) -> list[str]:
    """Warnings about a calibration of this size. Raises InputError if it cannot be fitted."""
    check_size(elements, readings)
    if 2**elements < 2 * FEWEST_PATTERNS:
        raise InputError(
            f"{elements} elements have only {2**elements} patterns, too few to fit and to test a "
            "twin; measure them all instead"
        )
    fewest = max(2 * FEWEST_PATTERNS, math.ceil(1.25 * (elements + 1)))
    if readings < fewest:
        raise InputError(
            f"{readings} readings are too few for any model of {elements} elements; "
            f"use at least {fewest}, and better {default_budget(elements):,}"
        )
    return shortfalls(elements, readings)


def shortfalls(
    elements: int, readings: int, parts: str = "elements", rows: str = "readings"
) -> list[str]:
    """What these readings lack. `parts` and `rows` name what the two numbers count."""
    warnings = []
    if elements > FULL_ELEMENTS:
        simpler = (
            "is chosen by held-out error"
            if elements <= COUPLED_ELEMENTS
            else "with no coupling is fitted"
        )
        warnings.append(
            f"No number of readings can support full coupling here: {elements} {parts} have "
            f"{unknowns(elements):,} unknowns, and it is fitted for at most {FULL_ELEMENTS} "
            f"elements. A simpler model {simpler}."
        )
    elif readings < readings_for_coupling(elements):
        warnings.append(
            f"{readings:,} {rows} cannot support full coupling: {elements} {parts} have "
            f"{unknowns(elements):,} unknowns, which take about "
            f"{readings_for_coupling(elements):,} {rows}. Expect a simpler model, chosen by "
            "held-out error."
        )
    if readings < 4 * elements:
        warnings.append(
            f"Even an affine model of {elements} {parts} is rough with {readings:,} {rows}; "
            f"use {4 * elements:,} or more."
        )
    return warnings
