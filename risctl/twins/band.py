"""Fitting a band: all models are tried at one frequency, and each other follows its neighbour."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from risctl.oracle import decibels
from risctl.twins.preparation import Prepared, Scaled
from risctl.twins.selection import Contender, ModelSelection
from risctl.twins.switches import MeasuredSwitches

_FOLLOWING = 0.15  # the work of following, against that of trying all models; for the progress only


@dataclass(frozen=True, eq=False)
class Point:
    """One fitted frequency, and its place in the band."""

    index: int
    scaled: Scaled
    selection: ModelSelection


def fit_band(
    prepared: Prepared,
    switches: MeasuredSwitches,
    rng: np.random.Generator,
    progress: Callable[[float], None],
) -> Iterator[Point]:
    """First the frequency at which the surface does the most, and from there to both ends."""
    points = prepared.variation.shape[1]
    first = int(np.log(prepared.variation).sum(axis=0).argmax())
    work = 1 + _FOLLOWING * (points - 1)
    done = 0.0

    def started(index: int, like: Scaled | None) -> Point:
        nonlocal done
        before = done
        share = (_FOLLOWING if like else 1) / work
        done += share
        scaled = prepared.scaled(index, like)
        return Point(
            index,
            scaled,
            ModelSelection(
                scaled.rest, prepared.aside, rng, lambda part: progress(before + share * part)
            ),
        )

    reference = started(first, None)
    reference.selection.try_all(switches, reference.scaled.noise)
    yield reference
    for side in (range(first + 1, points), range(first - 1, -1, -1)):
        last = reference
        explored = reference.selection
        for index in side:
            point = started(index, last.scaled)
            if last.selection.best.name != "affine":
                point.selection.follow(last.selection.best)
            if _fell_behind(point.selection, explored):
                point.selection.try_all(switches, point.scaled.noise)
                explored = point.selection
            yield (last := point)


def _fell_behind(selection: ModelSelection, explored: ModelSelection) -> bool:
    """True if the error has doubled since all models were tried, or the lead has shrunk.

    The lead is that over the affine model, in dB. It may lose 30 % and 1 dB by chance, at a guess.
    """

    def lead(affine: Contender, best: Contender) -> float:
        return decibels(affine.estimate.error / best.estimate.error)

    now, then = (lead(each.tried[0], each.best) for each in (selection, explored))
    grown = selection.best.estimate.error > 2 * explored.best.estimate.error
    return grown or now < 0.7 * then - 1
