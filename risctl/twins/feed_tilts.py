"""A starting point for the board model: how the affine weights split into two feeds.

An affine weight is the product a_i b_i of a switch's paths to the two antennas. Write
a = h exp(j t.p) and b = h exp(-j t.p), for the switch's place p and an unknown tilt t. The bounce
series then depends on the coupling T only through K(d) = T(d) exp(j t.d), for each offset d:

    reading = affine part + sum of K(d) A_d + sum of K(d) K(e) B_de + ...

A_d and B_de are sums over the board, which are found once. The first sum shows only
K(d) + K(-d) = 2 T(d) cos(t.d), whose zeros trap a descent at the wrong tilt. So every tilt on a
fine grid is tried: T is fitted to the first sum, and both sums together judge the result.
"""

import numpy as np
import numpy.typing as npt
from scipy.ndimage import minimum_filter

from risctl.oracle import Floats, Reading
from risctl.twins.offsets import OffsetGrid
from risctl.twins.propagation import Single
from risctl.twins.readings import Indices, Sample

# Choices of effort.
_REACH = 3  # cells
_TILTS = 24  # along each axis
_SPARE_PATTERNS = 1500  # beyond those that the affine part takes
_AT_ONCE = 64  # patterns


def likely_tilts(
    sample: Sample, grid: OffsetGrid, weights: Reading, halves: Reading
) -> list[tuple[Floats, Reading]]:
    """The local minima, best first: each a tilt in radians a cell, and its kernel T."""
    sample = sample.part(slice((sample.switches + _SPARE_PATTERNS) * (1 + sample.magnitude_only)))
    reach = np.minimum(_REACH, np.array(grid.shape) - 1)
    steps = np.indices(2 * reach + 1).reshape(2, -1).T - reach
    steps = steps[steps.any(axis=1)]
    offsets, member = np.unique(np.abs(steps) @ [grid.shape[1], 1], return_inverse=True)
    first, second = _bounce_sums(sample, grid, halves, steps)
    view = _Unexplained(sample, weights)

    # t and -t exchange the antennas, and a tilt of pi only changes signs in T.
    sizes = [_TILTS if size > 1 else 1 for size in grid.shape]
    tilts = (np.indices(sizes).reshape(2, -1).T + 0.5) * np.pi / sizes - np.pi / 2
    phases = np.exp(1j * tilts[: (len(tilts) + 1) // 2] @ steps.T)
    spread = phases[:, :, None] * (member[:, None] == np.arange(len(offsets)))  # from T to K
    terms = view(first), view(1j * first)
    gram = np.block([[left.T @ right for right in terms] for left in terms])
    real = np.block([[spread.real, -spread.imag], [spread.imag, spread.real]])
    prior = 2 * view.variance * np.tile(1 / grid.coupling_variances[offsets], 2)
    normal = real.mT @ gram @ real + np.diag(prior)
    parts = np.linalg.solve(normal, real.mT @ (np.hstack(terms).T @ view.residuals))
    near = parts[:, : len(offsets), 0] + 1j * parts[:, len(offsets) :, 0]

    k = (phases * near[:, member]).astype(np.complex64)
    predicted = first @ k.T + second @ (k[:, :, None] * k[:, None]).reshape(len(k), -1).T
    costs = ((view.residuals - view(predicted)) ** 2).sum(axis=0) + parts[:, :, 0] ** 2 @ prior
    landscape = np.r_[costs, costs[::-1][len(tilts) % 2 :]].reshape(sizes)
    lowest = (minimum_filter(landscape, 3, mode="wrap") == landscape).ravel()[: len(costs)]
    kernels = np.zeros((len(near), len(grid.distances)), complex)
    kernels[:, offsets] = near
    return [(tilts[i], kernels[i]) for i in np.argsort(costs) if lowest[i]]


def _bounce_sums(
    sample: Sample, grid: OffsetGrid, halves: Reading, steps: Indices
) -> tuple[Single, Single]:
    """A_d and B_de, with a row for each pattern. `steps` reversed are `steps` negated."""
    rows, columns = (grid.cells + _REACH + steps[:, None]).transpose(2, 0, 1)
    first = []
    second = []
    for start in range(0, len(sample), _AT_ONCE):
        signs = sample.part(slice(start, start + _AT_ONCE)).signs()
        leaving = np.asarray(signs * halves, np.complex64)
        padded = np.pad(grid.laid_out(leaving), [(0, 0), (_REACH, _REACH), (_REACH, _REACH)])
        shifted = padded.reshape(len(signs), -1).take(rows * padded.shape[2] + columns, axis=1)
        first.append((shifted @ leaving[:, :, None])[:, :, 0])
        second.append(((shifted * signs[:, None]) @ shifted.mT)[:, ::-1].reshape(len(signs), -1))
    return np.concatenate(first), np.concatenate(second)


class _Unexplained:
    """What the readings would show of a change, less what other affine weights could mimic."""

    def __init__(self, sample: Sample, weights: Reading) -> None:
        terms = np.c_[sample.signs(), np.ones(len(sample), np.float32)]
        predictions = (terms @ weights)[:, None]
        self._turn = None
        if sample.magnitude_only:
            self._turn = np.exp(-1j * np.angle(predictions)).astype(np.complex64)
            terms = np.hstack([self._turn.real * terms, self._turn.imag * terms])
        self._basis = np.linalg.qr(terms)[0]
        self.residuals = self(sample.residuals(predictions))
        #: Of each real number in `residuals`.
        freedom = self.residuals.size * max(1 - terms.shape[1] / len(terms), 0.01)
        self.variance = float((self.residuals**2).sum()) / freedom + 1e-12

    def __call__(self, change: npt.NDArray[np.complexfloating]) -> npt.NDArray[np.floating]:
        seen = [change.real, change.imag] if self._turn is None else [(self._turn * change).real]
        return np.vstack([part - self._basis @ (self._basis.T @ part) for part in seen])
