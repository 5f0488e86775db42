"""Single flips by the Woodbury identity: O(1) to try one, O(N²) to keep it."""

import numpy as np
import numpy.typing as npt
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
        self._inverse_steps: Matrix = 1 / np.array(self._steps, complex)[pattern]
        self._refresh()

    def _refresh(self) -> None:
        model, n = self.model, self.model.elements
        bare = np.block([[model.s_ss, model.s_st], [model.s_rs, model.s_rt]])
        phi = model.reflections(self.pattern)[:, None]
        bounced = np.linalg.solve(np.eye(n) - phi * model.s_ss, phi * bare[:n])
        self.matrix: Matrix = np.asfortranarray(bare + bare[:, :n] @ bounced)
        self._own = self.matrix.diagonal()[:n]
        self._incoming, self._outgoing = self.matrix[:n, n], self.matrix[n, :n]
        self._flips = 0

    @property
    def s21(self) -> complex:
        return self.matrix.item(-1, -1)

    def trial(self, element: int) -> complex:
        """S21 if this element were flipped."""
        at, step = self.matrix.item, self._steps[self.pattern.item(element)]
        through = at(-1, element) * at(element, -1)
        return at(-1, -1) + step * through / (1 - step * at(element, element))

    def trials(self) -> Matrix:
        """`trial` for every element."""
        s21 = self._outgoing * self._incoming
        s21 /= self._inverse_steps - self._own
        s21 += self.matrix.item(-1)
        return s21

    def group_trials(self, groups: npt.NDArray[np.intp]) -> Matrix:
        """S21 if all the elements in one row of `groups` were flipped, for each row."""
        size = groups.shape[1]
        if size == 1:
            return self.trials()[groups[:, 0]]
        among = self.matrix[groups[:, :, None], groups[:, None, :]]
        system = np.eye(size) * self._inverse_steps[groups, None] - among
        bounced = np.linalg.solve(system, self._incoming[groups, None])[..., 0]
        return np.asarray(self.s21 + (self._outgoing[groups] * bounced).sum(axis=1))

    def flip(self, element: int) -> None:
        matrix, step = self.matrix, self._steps[self.pattern.item(element)]
        weight = step / (1 - step * matrix.item(element, element))
        column, row = matrix[:, element].copy(), matrix[element].copy()
        zgeru(weight, column, row, 1, 1, matrix, 1, 1, 1)  # in place; keywords would cost time
        self.pattern[element] = 1 - self.pattern.item(element)
        self._inverse_steps[element] = -1 / step
        self._flips += 1
        if self._flips >= _REFRESH_AFTER:
            self._refresh()
