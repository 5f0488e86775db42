"""The searches that labs use on a surface with a line of sight. All go by power alone.

The two that steer are told more than `auto` is: the transmitter's wave across the grid, and the
range of tilts within which the receiver stands.
"""

import itertools
from typing import Literal

import numpy as np

from risctl.patterns import Pattern
from risctl.search.optimizer import Optimizer
from risctl.search.search import Search
from risctl.waves.wave import Wave, phase_terms

_OFFSETS = 8  # phase offsets that are tried on the best beam
_FINEST = 0.2  # of a beam's width


class _Steering(Optimizer):
    incident: Wave = Wave(0, 0)
    #: The largest tilts, across and down, that the receiver adds.
    reach: tuple[float, float] = (np.pi, np.pi)

    def beams(self, search: Search, tilts, curvatures=(0, 0), offsets=0.0) -> Pattern:
        tilts = np.atleast_2d(tilts)
        waves = np.c_[tilts, np.tile(curvatures, (len(tilts), 1))] + self.incident
        phases = waves @ phase_terms(search.surface_shape).T + np.reshape(offsets, (-1, 1))
        return (np.cos(phases) > 0).astype(np.uint8)

    def sectors(self, search: Search, most: int) -> tuple[np.ndarray, np.ndarray]:
        """The centres and the size of at most so many sectors, about square in beam widths."""
        spans = np.array(self.reach) / _beam_widths(search)
        down = max(round(np.sqrt(most * spans[1] / spans[0])), 1)
        counts = np.array([max(most // down, 1), down])
        size = 2 * np.array(self.reach) / counts
        return (np.indices(counts).reshape(2, -1).T + 0.5) * size - self.reach, size

    def best_offset(self, search: Search, tilt: np.ndarray) -> Pattern:
        patterns = self.beams(search, tilt, offsets=2 * np.pi * np.arange(_OFFSETS) / _OFFSETS)
        return patterns[search.costs(patterns).argmin()]


class CodebookSweep(_Steering):
    """Read as fine a grid of beams as the budget allows, then the best one's phase offsets."""

    name: Literal["codebook-sweep"] = "codebook-sweep"

    def run(self, search: Search) -> Pattern:
        tilts = self.sectors(search, search.budget - _OFFSETS)[0]
        return self.best_offset(search, tilts[search.costs(self.beams(search, tilts)).argmin()])


class HierarchicalSearch(_Steering):
    """Read wide beams, and split the best sectors in four until they are finer than a beam.

    An element cannot be switched off, so a beam is widened by defocusing it. A larger budget keeps
    more sectors, and reads each beam's inverse too, which cancels the direct path's part.
    """

    name: Literal["hierarchical"] = "hierarchical"

    def run(self, search: Search) -> Pattern:
        offsets = (0, np.pi) if search.budget >= 128 else (0,)
        beams = (search.budget - _OFFSETS) // len(offsets)
        widths, sides = _beam_widths(search), np.array(search.surface_shape[::-1])
        tilts, size = self.sectors(search, beams // 2)
        beams -= len(tilts)
        splits = min(max(int(np.ceil(np.log2((size / widths).max() / _FINEST))), 1), beams // 4)
        quarters = np.array(list(itertools.product([-0.25, 0.25], repeat=2)))
        for split in range(splits + 1):
            defocus = -np.maximum(size - widths, 0) / (2 * sides)
            costs = sum(search.costs(self.beams(search, tilts, defocus, o)) for o in offsets)
            if split < splits:
                kept = tilts[np.argsort(costs)[: min(beams // (4 * splits), 8)]]
                tilts, size = (kept[:, None] + quarters * size).reshape(-1, 2), size / 2
        return self.best_offset(search, tilts[costs.argmin()])


class GreedyLines(Optimizer):
    """Invert each column and then each row, keep what helps, and repeat while anything does."""

    name: Literal["greedy-lines"] = "greedy-lines"

    def run(self, search: Search) -> Pattern:
        row, column = np.indices(search.surface_shape).reshape(2, -1)
        lines = [index == line for index in (column, row) for line in np.unique(index)]
        pattern = np.zeros(search.elements, np.uint8)
        best, failures = search.cost(pattern), 0
        for line in itertools.cycle(lines):
            if (cost := search.cost(pattern ^ line)) < best:
                pattern, best, failures = pattern ^ line, cost, 0
            elif (failures := failures + 1) == len(lines):
                break
        return pattern


def _beam_widths(search: Search) -> np.ndarray:
    return 2 * np.pi / np.array(search.surface_shape[::-1])
