"""Fitting a band: one frequency climbs the ladder, and each further one follows its neighbour."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from risctl.oracle import decibels
from risctl.twins.ladder import Ladder, Rung
from risctl.twins.preparation import Prepared, Scaled
from risctl.twins.switches import SwitchSet

_FOLLOWING = 0.15  # the work of following, against that of climbing
_WORSE = 2.0  # climb anew where the error has grown this much since the last climb
_KEPT = 0.7  # or where less than this share of its lead over the affine model, in dB, is left
_CHANCE_DB = 1.0  # so small a lead comes and goes by chance


@dataclass(frozen=True, eq=False)
class Point:
    """One fitted frequency, and its place in the band."""

    index: int
    scaled: Scaled
    ladder: Ladder


def fit_band(
    prepared: Prepared,
    switches: SwitchSet,
    rng: np.random.Generator,
    progress: Callable[[float], None],
) -> Iterator[Point]:
    """First the frequency at which the surface does the most, and from there to both ends."""
    points = prepared.variation.shape[1]
    first = int(np.log(prepared.variation).sum(axis=0).argmax())
    work, done = 1 + _FOLLOWING * (points - 1), 0.0

    def started(index: int, like: Scaled | None) -> Point:
        nonlocal done
        before, share = done, (_FOLLOWING if like else 1) / work
        done += share
        scaled = prepared.scaled(index, like)
        return Point(
            index,
            scaled,
            Ladder(scaled.rest, prepared.aside, rng, lambda part: progress(before + share * part)),
        )

    reference = started(first, None)
    reference.ladder.climb(switches, reference.scaled.noise)
    yield reference
    for side in (range(first + 1, points), range(first - 1, -1, -1)):
        last, climbed = reference, reference.ladder
        for index in side:
            point = started(index, last.scaled)
            if last.ladder.best.name != "affine":
                point.ladder.follow(last.ladder.best)
            if _fell_behind(point.ladder, climbed):
                point.ladder.climb(switches, point.scaled.noise)
                climbed = point.ladder
            yield (last := point)


def _fell_behind(ladder: Ladder, climbed: Ladder) -> bool:
    def lead(affine: Rung, best: Rung) -> float:
        return decibels(affine.estimate.error / best.estimate.error)

    now, then = (lead(each.tried[0], each.best) for each in (ladder, climbed))
    grown = ladder.best.estimate.error > _WORSE * climbed.best.estimate.error
    return grown or now < _KEPT * then - _CHANCE_DB
