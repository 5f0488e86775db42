"""Many patterns at once, by summing the series of bounces (Eq. 3) with matrix products.

With each element's own reflection absorbed in t = phi / (1 - phi S_ii), and M the rest of S_SS,
the waves that leave the loads solve x = t (a + M x). Single precision, which is twice as fast,
sums the series half way. The residual of that sum is taken in double precision, and a second
series in single precision solves for it.
"""

import numpy as np
import numpy.typing as npt

Matrix = npt.NDArray[np.complex128]
_Single = npt.NDArray[np.complex64]

_TOLERANCE = 4e-6  # of each series; together they leave a relative residual under 2e-11
_TRANSIENT = 3.0  # how far the terms of a series that converges in time may lag at first


class BounceSeries:
    def __init__(self, s_ss: Matrix) -> None:
        self._own = s_ss.diagonal()
        self._mutual = s_ss.T.copy()  # transposed, as each wave vector is a row
        np.fill_diagonal(self._mutual, 0)
        self._mutual_single = self._mutual.astype(np.complex64)
        # Two series of this length cost less than the solve that follows a failure.
        self._most_terms = min(len(s_ss) // 2, 200)

    def waves(self, loads: Matrix, patterns: npt.NDArray[np.uint8], a: Matrix) -> Matrix:
        """x for each pattern under the incident waves `a`; NaN where the series is too slow."""
        with np.errstate(all="ignore"):
            off, on = loads[:, None] / (1 - loads[:, None] * self._own)
            t = np.where(patterns, on, off)
            t_single, first = t.astype(np.complex64), t * a
            x = self._sum(t_single, first)
            x += self._sum(t_single, first + t * (x @ self._mutual) - x)
        return x

    def _sum(self, t: _Single, first: Matrix) -> Matrix:
        """The sum over k of (t M)^k first, row by row."""
        norms = np.sqrt(_squared_norms(first))[:, None]
        sums = np.full(first.shape, np.nan, np.complex64)
        rows = np.arange(len(first))
        term = (first * (1 / np.where(norms, norms, 1))).astype(np.complex64)
        total = term.copy()
        for count in range(1, self._most_terms + 1):
            term = term @ self._mutual_single
            term *= t
            total += term
            # A term is the residual of the sum before it. One that is not on course to reach
            # the tolerance in time fails early, so that a divergent series costs little.
            sizes = _squared_norms(term)
            done = sizes < _TOLERANCE**2
            going = ~done & (sizes < (_TRANSIENT * _TOLERANCE ** (count / self._most_terms)) ** 2)
            if np.count_nonzero(going) <= 0.7 * len(rows) or count == self._most_terms:
                sums[rows[done]] = total[done]
                rows, t, term, total = rows[going], t[going], term[going], total[going]
                if not len(rows):
                    break
        return np.asarray(sums * norms)


def _squared_norms(rows: Matrix | _Single) -> npt.NDArray[np.floating]:
    parts = rows.view(rows.real.dtype)
    return np.asarray(np.vecdot(parts, parts))
