"""The paper's two low-fidelity models, CASC and ridge regression (RR). Both are affine."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from risctl.oracle import Floats, Reading, power
from risctl.patterns import Grouping, Pattern
from risctl.physics.mnt import Matrix, MntModel

_PENALTIES = np.logspace(-6, 6, 49)


@dataclass(frozen=True, eq=False)
class AffineModel:
    """S21 = offset + pattern @ slopes, with a row of slopes per switch and a column per value."""

    offset: Reading
    slopes: Matrix

    def reading(self, pattern: Pattern | Floats) -> Reading:
        return np.asarray(self.offset + pattern.dot(self.slopes))


def cascaded(models: Sequence[MntModel], grouping: Grouping) -> AffineModel:
    """The CASC model, Eq. 4: the MNT model with S_SS = 0."""
    all_off = grouping.expand(np.zeros(grouping.switches, np.uint8))
    offset = [m.s_rt + (m.s_rs * m.reflections(all_off)) @ m.s_st for m in models]
    slopes = [(m.loads[1] - m.loads[0]) * m.s_rs[:, None] * m.s_st.T for m in models]
    by_element = np.stack(slopes, axis=2).reshape(-1, models[0].elements).T
    return AffineModel(np.stack(offset, axis=-1).ravel(), per_switch(by_element, grouping))


def per_switch(slopes: Matrix, grouping: Grouping) -> Matrix:
    """Sum the elements' rows over each group, and drop those of frozen elements."""
    if grouping.identity:
        return slopes
    sums = np.zeros((grouping.switches + 1, slopes.shape[1]), complex)
    np.add.at(sums, grouping.owner, slopes)  # the frozen ones, -1, go to the spare last row
    return sums[:-1]


class RidgeRegression:
    """Fits the RR model. It keeps sums alone, so its memory does not grow with the readings."""

    def __init__(self, patterns: Pattern, readings: Reading) -> None:
        switches, points = patterns.shape[1], readings.shape[1]
        self._origin = readings.mean(axis=0)  # taken out, lest a strong direct path cost digits
        self._count = 0
        self._x, self._xx = np.zeros(switches), np.zeros((switches, switches))
        self._y, self._yy = np.zeros(points, complex), np.zeros(points)
        self._xy = np.zeros((switches, points), complex)
        self.add(patterns, readings)

    @classmethod
    def of_batches(cls, batches: Iterable[tuple[Pattern, Reading]]) -> Self:
        filled = (batch for batch in batches if len(batch[0]))
        regression = cls(*next(filled))
        for batch in filled:
            regression.add(*batch)
        return regression

    def add(self, patterns: Pattern, readings: Reading) -> None:
        x, y = 2.0 * patterns - 1, readings - self._origin
        self._count += len(x)
        self._x += x.sum(axis=0)
        self._y += y.sum(axis=0)
        self._xx += x.T @ x
        self._xy += x.T @ y
        self._yy += power(y).sum(axis=0)

    def fit(self, penalty: float | None = None) -> AffineModel:
        """`penalty` weighs the squared slopes over ±1 states. None picks the likeliest."""
        mean_x, mean_y = self._x / self._count, self._y / self._count
        spread, axes = np.linalg.eigh(self._xx - np.outer(self._x, mean_x))
        seen = spread > 1e-10 * self._count  # few readings leave some directions unexplored
        spread, axes = spread[seen], axes[:, seen]
        along = np.asarray(axes.T @ (self._xy - np.outer(self._x, mean_y)), complex)
        if penalty is None:
            penalty = self._likeliest_penalty(spread, power(along))
        slopes = np.asarray(axes @ (along / (spread + penalty)[:, None]), complex)
        return AffineModel(self._origin + mean_y - (mean_x + 1) @ slopes, 2 * slopes)

    def _likeliest_penalty(self, spread: Floats, explained: Floats) -> float:
        """Maximize the marginal likelihood for Gaussian slopes and Gaussian residuals."""
        total = self._yy - power(self._y) / self._count
        unexplained = total - (1 / (spread + _PENALTIES[:, None])) @ explained
        misfit = np.log(np.maximum(unexplained, 1e-15 * total + 1e-300)).mean(axis=1)
        freedom = np.log1p(spread / _PENALTIES[:, None]).sum(axis=1)
        return float(_PENALTIES[np.argmin((self._count - 1) * misfit + freedom)])
