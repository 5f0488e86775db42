"""Fitting the board model, from the affine weights on."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from risctl.oracle import Floats, Reading
from risctl.physics.mnt import Matrix
from risctl.twins.board import BoardModel
from risctl.twins.feed_tilts import likely_tilts
from risctl.twins.feeds import FewWaves, departures
from risctl.twins.least_squares import Estimate, Fitter, best_of
from risctl.twins.offsets import OffsetGrid
from risctl.twins.other_links import joined
from risctl.twins.ports import Ports

# All are guesses. A switch's *swing* is its effect over that which the waves lead one to expect.
_SUSPICIOUS = 2.3  # standard deviations; a sound switch is this far out once in 200 times
_SOUND = 0.5  # a swing this near 1 is left to the feeds
_LARGEST_SWING = 2.0
_MOST_SUSPECTS = 1 / 8  # of the switches
_CLEAR = 2.0  # a start whose error is this many times lower than another's needs no further rival


def fit_board(
    fitter: Fitter, grid: OffsetGrid, weights: Matrix, affine: Estimate, rng: np.random.Generator
) -> Estimate | None:
    """None if the affine `weights`, a row for each link, hold no wave to start from."""
    lead = int(affine.errors.argmin())
    alone = fitter.only(lead)
    best = None
    for start in _starts(alone, grid, weights[lead]):
        # The start explains much of what the affine model missed, so less of that acts as noise.
        tried = alone.improve(start, affine.errors[[lead]] / 3, steps=3, patience=3)
        tried = _refined(alone, tried, steps=2)
        clear = best is not None and not 1 / _CLEAR < tried.error / best.error < _CLEAR
        best = best_of(best or tried, tried)
        if clear:
            break
    if best is None:
        return None
    best = _refined(alone, best, steps=25)
    if len(weights) == 1:
        return best

    def guesses(link: int) -> Iterator[Reading]:
        """The kernel is known by now, so it tells a tilt from one that differs by pi."""
        for start in islice(_starts(fitter.only(link), grid, weights[link]), 1):
            for turns in np.ndindex(2, 2):
                yield start.feeds[0] * (-1.0) ** (grid.cells @ turns)

    together = joined(fitter, best, lead, rng, guesses)
    return fitter.improve(together.parameters, together.errors, steps=20, patience=2)


def _starts(fitter: Fitter, grid: OffsetGrid, weights: Reading) -> Iterator[BoardModel]:
    """The likeliest tilt, its mirror image, which may fit almost as well, and the next."""
    products = weights[:-1]
    strongest = FewWaves.of(products, grid, most=1)
    if not strongest.count:
        return
    # Square roots whose signs follow the wave.
    phase = strongest.phases[:, 0] + np.angle(products @ np.exp(-1j * strongest.phases[:, 0]))
    halves = np.exp(0.5j * phase) * np.sqrt(products * np.exp(-1j * phase))
    tilts = likely_tilts(fitter.training, grid, weights, halves)[:2]
    if min(grid.shape) > 1:
        tilts.insert(1, (tilts[0][0] * [1, -1], tilts[0][1]))
    for tilt, kernel in tilts:
        yield _tilted(grid, halves, tilt, kernel, weights[-1:])


def _tilted(
    grid: OffsetGrid, halves: Reading, tilt: Floats, kernel: Reading, direct: Reading
) -> BoardModel:
    feeds = halves * np.exp(1j * np.outer([1, -1], grid.cells @ tilt))
    none = np.zeros(0, np.intp)
    bends = np.zeros((2, grid.quadratics.shape[1]), complex)
    board = _with_suspects(
        BoardModel(grid, Ports(), kernel[1:], none, np.zeros(0, complex), direct, bends, feeds, ())
    )
    # Each feed has half of both antennas' echoes so far, so its prior trusts only the main wave.
    precisions = (FewWaves.of(feed, grid, most=1).precision(widened=2) for feed in board.details)
    return replace(board, precisions=tuple(precisions))


def _refined(fitter: Fitter, estimate: Estimate, steps: int) -> Estimate:
    """Look for the waves and the suspects anew, and descend further."""
    board = estimate.parameters
    assert isinstance(board, BoardModel)
    start = _with_suspects(board).refreshed()
    return best_of(estimate, fitter.improve(start, estimate.errors, steps, patience=3))


def _with_suspects(board: BoardModel) -> BoardModel:
    """Give a swing of its own to each switch that stands out from the waves of a single link."""
    waves = np.array([FewWaves.of(feed, board.grid).fitted for feed in board.feeds])
    ratios, distances = departures(board.feeds.prod(axis=0), waves.prod(axis=0))
    distances[board.suspects] = 0
    distances[(np.abs(ratios - 1) < _SOUND) | (np.abs(ratios) > _LARGEST_SWING)] = 0
    new = np.argsort(-distances)[: max(int(_MOST_SUSPECTS * len(ratios)) - len(board.suspects), 0)]
    new = new[distances[new] > _SUSPICIOUS]
    feeds = board.feeds.copy()
    feeds[:, new] = waves[:, new]
    return replace(
        board,
        suspects=np.r_[board.suspects, new],
        swings=np.r_[board.swings, ratios[new]],
        bends=0 * board.bends,
        details=feeds,
    )
