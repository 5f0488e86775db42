"""Single flips by the Woodbury identity: O(1) to try one, O(N²) to keep it."""

import numpy as np
from scipy.linalg.blas import zgeru

from risctl.mnt import Matrix, MntModel
from risctl.patterns import Pattern

_REFRESH_AFTER = 2000  # kept flips, before rounding errors can add up


class Terminated:
    """A single-link model with one pattern's loads folded in.

    `matrix` is [[T, a], [b, H]]: the scattering that an extra reflection at each element would
    see. Changing load j by d adds d / (1 - d T_jj) times column j times row j to all of it.
    Unlike the usual form in Phi^-1, this holds for a matched load too.
    """

    def __init__(self, model: MntModel, pattern: Pattern) -> None:
        self.model = model
        self.pattern = pattern.copy()
        step = model.loads[1] - model.loads[0]
        self._steps = (step, -step)
        self._refresh()

    def _refresh(self) -> None:
        model, n = self.model, self.model.elements
        bare = np.block([[model.s_ss, model.s_st], [model.s_rs, model.s_rt]])
        phi = model.reflections(self.pattern)[:, None]
        bounced = np.linalg.solve(np.eye(n) - phi * model.s_ss, phi * bare[:n])
        self.matrix: Matrix = np.asfortranarray(bare + bare[:, :n] @ bounced)
        self._flips = 0

    @property
    def s21(self) -> complex:
        return self.matrix.item(-1, -1)

    def trial(self, element: int) -> complex:
        """S21 if this element were flipped."""
        at, step = self.matrix.item, self._steps[self.pattern.item(element)]
        through = at(-1, element) * at(element, -1)
        return at(-1, -1) + step * through / (1 - step * at(element, element))

    def flip(self, element: int) -> None:
        matrix, step = self.matrix, self._steps[self.pattern.item(element)]
        weight = step / (1 - step * matrix.item(element, element))
        column, row = matrix[:, element].copy(), matrix[element].copy()
        self.matrix = zgeru(weight, column, row, a=matrix, overwrite_a=True)
        self.pattern[element] ^= 1
        self._flips += 1
        if self._flips >= _REFRESH_AFTER:
            self._refresh()
