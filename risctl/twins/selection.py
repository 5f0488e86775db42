"""Fit models of rising detail, and choose among them by their error on unseen readings.

A richer model must win by more than the standard error of the comparison. That is the
one-standard-error rule (Hastie, Tibshirani and Friedman, The Elements of Statistical Learning,
7.10).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice

import numpy as np

from risctl.oracle import Floats, decibels
from risctl.physics.mnt import Matrix
from risctl.twins import coupled
from risctl.twins.affine import Affine, predict, uncoupled
from risctl.twins.board_fit import fit_board
from risctl.twins.design import BOARD_UNKNOWNS, COUPLED_ELEMENTS, FULL_ELEMENTS, WAVES
from risctl.twins.free_coupling import FreeCoupling
from risctl.twins.least_squares import EXACT, Descent, Estimate, Fitter
from risctl.twins.readings import Sample
from risctl.twins.report import ModelName, TriedModel
from risctl.twins.switches import MeasuredSwitches

_PLENTY = 20  # readings an unknown; more would lower the error by under 0.3 dB
_BEYOND_NEIGHBOURS = (
    0.1  # of the affine error: a board this good leaves neighbours no chance. A guess
)
_BOARD_MARGIN = 0.1  # of its error; for a smaller gain its structure is not given up. A guess


@dataclass(frozen=True, eq=False)
class Contender:
    """One of the models, fitted to the training readings."""

    name: ModelName
    unknowns: int
    estimate: Estimate

    @property
    def candidate(self) -> TriedModel:
        error_db = decibels(self.estimate.error)
        return TriedModel(model=self.name, unknowns=self.unknowns, validation_error_db=error_db)


class ModelSelection:
    """The models of one frequency.

    `sample` is shuffled. Its first `aside` patterns choose, and the others train.
    """

    def __init__(
        self,
        sample: Sample,
        aside: int,
        rng: np.random.Generator,
        progress: Callable[[float], None],
    ) -> None:
        self._sample = sample
        self._aside = aside
        self._rng = rng
        self._progress = progress
        self._done = 0.0
        self.affine = Affine.of(sample, aside, rng)
        n = sample.switches
        validation = sample.part(slice(aside))
        weights = self.affine.weights
        parameters = FreeCoupling(uncoupled(weights, sample.ports), np.zeros((n, n)))
        estimate = Estimate(parameters, validation.residuals(predict(weights, validation)))
        self.best = Contender("affine", n * (sample.ports.count - 1) + len(weights), estimate)
        self.tried = [self.best]

    def try_all(self, switches: MeasuredSwitches, noise: Floats) -> None:
        """Try every model that the size allows. `noise` is each link's, or 0 if it is unknown."""
        sample = self._sample
        weights = self.affine.weights
        rng = self._rng
        n = sample.switches
        affine = self.tried[0].estimate
        grid = switches.grid
        if affine.errors.max() < EXACT or sample.first_order:
            return
        paths = n * sample.ports.count + len(weights)
        if grid and (size := math.prod(grid.shape) - 1 + paths) <= BOARD_UNKNOWNS:
            board = fit_board(self._fitter(size, 0.4), grid, weights, affine, rng)
            if board:
                self._judge(Contender("board", size, board))
        on_board = self.best.name == "board"
        if n > COUPLED_ELEMENTS:
            return
        pairs = switches.neighbours()
        every = n * (n - 1) // 2 + paths
        if self.best.estimate.error > _BEYOND_NEIGHBOURS * affine.error:
            size = int(pairs.sum()) // 2 + paths
            near = coupled.neighbour(self._fitter(size, 0.5), affine, weights, pairs, rng)
            self._judge(Contender("neighbour", size, near))
        shrunk = coupled.regularized(self._fitter(every, 0.6), self.best.estimate)
        self._judge(Contender("regularized", every, shrunk))
        if n <= FULL_ELEMENTS:
            self._try_full(every, switches, noise, on_board)

    def _try_full(
        self, size: int, switches: MeasuredSwitches, noise: Floats, on_board: bool
    ) -> None:
        sample = self._sample
        weights = self.affine.weights
        rng = self._rng
        # In complex numbers, of which a magnitude is half.
        equations = (len(sample) - self._aside) * len(weights) / (1 + sample.magnitude_only)
        if 2 * equations < size:
            return
        # Fitting the noise raises a perfect model's error by this factor.
        floors = 1.3 * noise * equations / max(equations - size, 0.2 * equations)
        fitter = self._fitter(size, 0.95)
        simpler = self.best.estimate
        free = coupled.full(fitter, simpler, weights, switches.layout.places, floors, on_board, rng)
        if sample.magnitude_only and equations > 2 * size and not on_board:
            free = coupled.restarted(fitter, free, floors, rng)
        self._judge(Contender("full", size, free))

    def follow(self, contender: Contender) -> None:
        """Try only the model of a neighbouring frequency, starting from its parameters."""
        start = contender.estimate.parameters.refreshed()
        fitter = self._fitter(contender.unknowns, 0.4)
        estimate = fitter.improve(start, contender.estimate.errors, steps=15, patience=2)
        self.tried.append(Contender(contender.name, contender.unknowns, estimate))
        if estimate.error < self.best.estimate.error:  # it has proved itself already
            self.best = self.tried[-1]

    def finish(self) -> tuple[Matrix, int]:
        """The best model, fitted to the readings that chose it too, and the patterns used."""
        if self.best.name == "affine":
            return uncoupled(self.affine.final_weights, self._sample.ports), len(self._sample)
        estimate = self.best.estimate
        used = self._enough(self.best.unknowns)
        steps = {"board": 2, "full": 5 if estimate.settled else 0}.get(self.best.name, 0)
        descent = Descent(used, estimate.parameters, estimate.errors)
        return [estimate.parameters, *islice(descent, steps)][-1].scattering, len(used)

    def _enough(self, size: int) -> Sample:
        fitting = 2 * WAVES // (self._sample.switches * self._sample.ports.count)
        return self._sample.part(slice(self._aside + min(max(_PLENTY * size, 20_000), fitting)))

    def _fitter(self, size: int, until: float) -> Fitter:
        def on_step() -> None:  # nobody knows how many steps a descent takes
            self._done += 0.1 * (until - self._done)
            self._progress(self._done)

        sample = self._enough(size)
        aside = self._aside
        return Fitter(sample.part(slice(aside, None)), sample.part(slice(aside)), on_step)

    def _judge(self, contender: Contender) -> None:
        self.tried.append(contender)
        old = self.best.estimate
        new = contender.estimate
        squares = [np.abs(estimate.residuals).astype(float) ** 2 for estimate in (old, new)]
        gains = ((squares[0] - squares[1]) / old.errors).mean(axis=1)
        margin = _BOARD_MARGIN if self.best.name == "board" else 0
        if gains.mean() > max(gains.std(ddof=1) / math.sqrt(len(gains)), margin):
            self.best = contender
