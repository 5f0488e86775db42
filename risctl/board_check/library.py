"""Checking a board in this process, with no service."""

import numpy as np
import numpy.typing as npt
from pydantic import PrivateAttr

from risctl import limits
from risctl.board_check.report import BoardReport
from risctl.errors import InputError
from risctl.oracle import ChannelOracle, Reading, pattern_kept
from risctl.patterns import Pattern
from risctl.settings import field_error, seed_or_random


class CheckedBoard(BoardReport):
    """The report, and every reading that it took. `risctl.twins.fit` can go on from those."""

    seed: int
    _patterns: Pattern = PrivateAttr()
    _readings: Reading = PrivateAttr()

    @property
    def patterns(self) -> Pattern:
        return self._patterns

    @property
    def readings(self) -> Reading:
        return self._readings


def check_board(
    oracle: ChannelOracle,
    budget: int | None = None,
    seed: int | None = None,
    *,
    plate: npt.ArrayLike | None = None,
    empty: npt.ArrayLike | None = None,
) -> CheckedBoard:
    """Judge a board's wiring, its elements and its band, and put back the pattern that it had.

    `plate` and `empty` are readings with a metal plate in the board's place, and with nothing.
    """
    from risctl.board_check import budget as budgets  # only a check pays for its imports
    from risctl.board_check import course

    if not isinstance(oracle, ChannelOracle):
        raise InputError("oracle: subclass risctl.ChannelOracle, with `elements` and `measure`")
    if seed is not None and not 0 <= seed <= limits.SEED:
        raise field_error("seed", f"use 0 to {limits.SEED}")
    values = len(oracle.frequencies_hz) * len(oracle.links)
    budget = budgets.checked_budget(budget, oracle.elements, values)
    references = course.checked_references(oracle, plate, empty)
    seed = seed_or_random(seed)
    taken: list[tuple[Pattern, Reading]] = []

    def measure_many(patterns: Pattern) -> Reading:
        taken.append((patterns, np.reshape(oracle.measure_many(patterns), (len(patterns), -1))))
        return taken[-1][1]

    oracle.open()
    oracle.restart_noise(seed)
    with pattern_kept(oracle):
        report = course.run_check(oracle, measure_many, budget, seed, references)
    checked = CheckedBoard(**dict(report), seed=seed)
    checked._patterns, checked._readings = map(np.concatenate, zip(*taken, strict=True))
    return checked
