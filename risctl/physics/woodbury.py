"""Single flips by the Woodbury identity: O(1) to try one, O(N²) to keep it."""

from typing import Any

import numpy as np
import numpy.typing as npt
from scipy.linalg.blas import zgeru

from risctl.patterns import Pattern
from risctl.physics.mnt import Matrix, MntModel, refuse_resonance, solve_bounces

_REFRESH_AFTER = 2000  # kept flips, before rounding errors can add up
_RESONANT = 1e3  # a flip into or out of so sharp a resonance loses digits
_ROUNDING = 1e-13

#: H.ravel(), or a plain number for a single link, as numpy's overhead would exceed a whole trial.
Links = Any


class Terminated:
    """A model with one pattern's loads folded in.

    `matrix` is [[T, a], [b, H]]: the scattering that an extra reflection at each element would
    see. Changing load j by d adds d / (1 - d T_jj) times column j times row j to all of it.
    Unlike the usual form in Phi^-1, this holds for a matched load too.

    With several links, every result has a last axis that runs over them.
    """

    def __init__(self, model: MntModel, pattern: Pattern) -> None:
        n, step = model.elements, complex(model.loads[1] - model.loads[0])
        self.model = model
        self.pattern = pattern.copy()
        receivers, transmitters = model.s_rt.shape
        self.matrix: Matrix = np.empty((n + receivers, n + transmitters), complex, order="F")
        self._single = model.s_rt.size == 1
        self._steps = (step, -step)
        self._inverse_steps: Matrix = np.array([1 / step, -1 / step], complex)[pattern]
        self._own = self.matrix.diagonal()[:n]
        self._incoming, self._outgoing = self.matrix[:n, n], self.matrix[n, :n]  # of the first link
        self._a, self._b, self._h = self.matrix[:n, n:], self.matrix[n:, :n].T, self.matrix[n:, n:]
        self._refresh()

    def _refresh(self) -> None:
        model, matrix, phi = self.model, self.matrix, self.model.reflections(self.pattern)
        n = len(phi)
        matrix[:n, :n], matrix[:n, n:] = model.s_ss, model.s_st
        matrix[n:, :n], matrix[n:, n:] = model.s_rs, model.s_rt
        matrix[:n] = bounced = solve_bounces(model.s_ss * -phi, matrix[:n])
        matrix[n:] += (model.s_rs * phi) @ bounced
        self._flips = 0

    @property
    def s21(self) -> Links:
        return self.matrix.item(-1) if self._single else self._h.flatten()

    def agree(self, s21: Links) -> None:
        """Adopt an earlier value of S21 that differs by rounding alone.

        An element with no effect then ties with it exactly, and CD leaves that element be.
        """
        if self._single:
            if abs(s21 - self.s21) < _ROUNDING * abs(s21):
                self.matrix[-1, -1] = s21
        elif abs(s21 - self.s21).max() < _ROUNDING * abs(s21).max():
            self._h[:] = s21.reshape(self._h.shape)

    def trial(self, element: int) -> Links:
        """S21 if this element were flipped."""
        at, step = self.matrix.item, self._steps[self.pattern.item(element)]
        try:
            if self._single:
                through = at(-1, element) * at(element, -1)
                return at(-1) + step * through / (1 - step * at(element, element))
            incoming = step / (1 - step * at(element, element)) * self._a[element]
            return (self._h + self._b[element, :, None] * incoming).ravel()
        except ZeroDivisionError:
            refuse_resonance()

    def trials(self) -> Matrix:
        """`trial` for every element."""
        if not self._single:
            incoming = self._a / (self._inverse_steps - self._own)[:, None]
            return (self._h + self._b[:, :, None] * incoming[:, None]).reshape(len(incoming), -1)
        s21 = self._outgoing * self._incoming
        s21 /= self._inverse_steps - self._own
        s21 += self.matrix.item(-1)
        return s21

    def group_trials(self, groups: npt.NDArray[np.intp]) -> Matrix:
        """S21 if all the elements in one row of `groups` were flipped, for each row."""
        if groups.shape[1] == 1:
            return self.trials()[groups[:, 0]]
        steps = 1 / self._inverse_steps[groups, None]
        among = self.matrix[groups[:, :, None], groups[:, None, :]]
        bounced = solve_bounces(-steps * among, steps * self._a[groups])
        if self._single:
            return np.asarray(self.s21 + (self._outgoing[groups] * bounced[..., 0]).sum(axis=1))
        return np.asarray(self._h + self._b[groups].mT @ bounced).reshape(len(groups), -1)

    def flip(self, element: int) -> None:
        matrix, state = self.matrix, self.pattern.item(element)
        step = self._steps[state]
        detuning = 1 - step * matrix.item(element, element)
        self.pattern[element], self._inverse_steps[element] = 1 - state, -1 / step
        self._flips += 1
        if self._flips >= _REFRESH_AFTER or not 1 / _RESONANT < abs(detuning) < _RESONANT:
            self._refresh()
        else:
            column, row = matrix[:, element].copy(), matrix[element].copy()
            # In place. The arguments are positional because keywords cost a fifth of the time.
            zgeru(step / detuning, column, row, 1, 1, matrix, 1, 1, 1)
