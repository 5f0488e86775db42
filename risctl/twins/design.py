"""What to measure for a calibration, and what that many readings can support."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from risctl import limits
from risctl.errors import InputError
from risctl.oracle import ONE_LINK
from risctl.patterns import Pattern, random_patterns
from risctl.twins.ports import Ports
from risctl.twins.readings import FEWEST_PATTERNS

WAVES = 2**25  # patterns times elements in a coupled fit of one link, which then holds 512 MiB
FULL_ELEMENTS = 288  # beyond this, too few patterns fit in that for full coupling
COUPLED_ELEMENTS = 512  # beyond this, a free coupling takes too long
BOARD_UNKNOWNS = 3200  # the board model's normal equations then hold 160 MiB
# Guesses at the readings that a model needs: for each unknown of the full one, for each element of
# a board, and for each complex weight that is to be found from magnitudes.
_READINGS_PER_UNKNOWN = 2
_BOARD_READINGS_PER_ELEMENT = 7
RETRIEVAL_READINGS = 2.5
_LONGEST_RUN = 14_000  # readings; no default budget aims at a model that needs more
# Patterns that are made at a time.
_BATCH = 256
# Choices: four patterns recur, and take one reading in 40.
_REFERENCES = 4
_REFERENCE_EVERY = 40


@dataclass(frozen=True)
class Needs:
    """How many readings each model takes. A magnitude tells half as much as a complex reading."""

    elements: int
    links: Sequence[str] = ONE_LINK
    magnitude_only: bool = False

    @property
    def unknowns(self) -> int:
        """Complex parameters of the full model: each pair, each feed, and the direct paths."""
        return self.elements * (self.elements - 1) // 2 + self._paths

    @property
    def _paths(self) -> int:
        return self.elements * Ports.of(self.links).count + len(self.links)

    @property
    def affine(self) -> int:
        return (8 if self.magnitude_only else 4) * self.elements

    @property
    def board(self) -> int | None:
        """None if that model is too large to fit."""
        if self.elements - 1 + self._paths > BOARD_UNKNOWNS:
            return None
        factor = 1.5 if self.magnitude_only else 1
        return _round_up(factor * _BOARD_READINGS_PER_ELEMENT * self.elements)

    def full(self, readings_per_unknown: float = _READINGS_PER_UNKNOWN) -> int:
        """Links share the coupling, but those between the same antennas tell partly the same."""
        independent = Ports.of(self.links).count - 1 if not self.magnitude_only else 0.5
        return _round_up(readings_per_unknown * self.unknowns / min(independent, len(self.links)))

    def shortfalls(
        self, readings: int, parts: str = "elements", rows: str = "readings", on_board: bool = False
    ) -> list[str]:
        """What these readings lack. `parts` and `rows` name what the two numbers count.

        `on_board` says that the board model has proved good, so full coupling is not missed.
        """
        warnings = []
        size = f"{self.elements} {parts} have {self.unknowns:,} unknowns"
        if self.board is None and self.elements > COUPLED_ELEMENTS:
            instead = "A simpler model with no coupling is fitted."
        elif self.board is None:
            instead = "A simpler model is chosen by held-out error."
        else:
            verdict = "so these are enough" if readings >= self.board else "so take that many"
            instead = (
                f"A planar board with a line of sight needs only about {self.board:,}, {verdict} "
                "there. In other rooms expect a simpler model, chosen by held-out error."
            )
        if self.elements > FULL_ELEMENTS and not on_board:
            warnings.append(
                f"No number of readings can support full coupling here: {size}, and it is fitted "
                f"for at most {FULL_ELEMENTS} elements. {instead}"
            )
        elif readings < self.full() and not on_board:
            warnings.append(
                f"{readings:,} {rows} cannot support full coupling: {size}, which take about "
                f"{self.full():,} {rows}. {instead}"
            )
        if readings < self.affine and not on_board:
            warnings.append(
                f"Even an affine model of {self.elements} {parts} is rough with {readings:,} "
                f"{rows}; use {self.affine:,} or more."
            )
        return warnings


def default_budget(
    elements: int, links: Sequence[str] = ONE_LINK, magnitude_only: bool = False
) -> int:
    """Enough for full coupling on a small surface, and for the board model on a large one."""
    needs = Needs(elements, links, magnitude_only)
    simpler = max(needs.board or 0, 2 * needs.affine)
    if needs.full() > _LONGEST_RUN or elements > FULL_ELEMENTS:
        return _round_up(max(simpler, 2000))
    return _round_up(max(simpler, 500, needs.full(3)))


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


def check_size(elements: int, readings: int, links: Sequence[str], points: int) -> None:
    if not 1 <= elements <= limits.SIMULATED_ELEMENTS:
        raise InputError(
            f"a twin has 1 to {limits.SIMULATED_ELEMENTS} elements, not {elements}; "
            "optimize a larger surface on the bench itself"
        )
    if readings > limits.READINGS:
        raise InputError(
            f"a fit takes at most {limits.READINGS:,} readings, not {readings:,}; use fewer"
        )
    # Both the models and the readings must fit in memory.
    most = limits.MODEL_ENTRIES // max(elements**2, readings * len(links))
    if points > most:
        raise InputError(
            f"a twin of {elements} elements from {readings:,} readings holds at most {most} "
            f"frequencies, not {points}; fit fewer with `points`, or a narrower band"
        )


def forecast(
    elements: int,
    readings: int,
    links: Sequence[str] = ONE_LINK,
    magnitude_only: bool = False,
    points: int = 1,
) -> list[str]:
    """Warnings about a calibration of this size. Raises InputError if it cannot be fitted."""
    check_size(elements, readings, links, points)
    if 2**elements < 2 * FEWEST_PATTERNS:
        raise InputError(
            f"{elements} elements have only {2**elements} patterns, too few to fit and to test a "
            "twin; measure them all instead"
        )
    fewest = max(2 * FEWEST_PATTERNS, math.ceil(1.25 * (elements + 1)))
    if readings < fewest:
        raise InputError(
            f"{readings} readings are too few for any model of {elements} elements; use at least "
            f"{fewest}, and better {default_budget(elements, links, magnitude_only):,}"
        )
    return Needs(elements, links, magnitude_only).shortfalls(readings)
