"""What a user should know of an N-port: frequencies left out, and flaws at those in use."""

import math
from collections.abc import Iterator

import numpy as np

from risctl.errors import InputError
from risctl.physics.mnt import Matrix, MntModel
from risctl.settings import field_error

# Above the rounding of a lossless, reciprocal network saved with five digits.
_PASSIVE_UP_TO = 1 + 1e-4
_RECIPROCAL_UP_TO = 1e-3
_SHOWN = 3  # frequencies left out, before the rest are counted


def check_solvable(model: MntModel) -> None:
    """An unconnected, lossless port resonates without bound with a short or an open."""
    for state, load in enumerate(model.loads):
        if not np.linalg.slogdet(np.eye(model.elements) - load * model.s_ss).sign:
            raise field_error(
                "loads",
                f"the network resonates without loss when every element is in state {state}; "
                "remove unconnected ports, or use lossy loads such as [[-0.99, 0], [0.99, 0]]",
            )


class Findings:
    """A frequency of NaN stands for a matrix that has none."""

    def __init__(self) -> None:
        self._kept: list[tuple[float, float, float]] = []
        self._left_out: list[tuple[float, InputError]] = []
        self._interpolated = 0

    @property
    def frequencies_hz(self) -> list[float]:
        return [hertz for hertz, _, _ in self._kept if not math.isnan(hertz)]

    def keep(self, hertz: float, s: Matrix, interpolated: bool) -> None:
        asymmetry = np.linalg.norm(s - s.T) / (np.linalg.norm(s) or 1)
        self._kept.append((hertz, float(np.linalg.norm(s, 2)), float(asymmetry)))
        self._interpolated += interpolated

    def leave_out(self, hertz: float, cause: InputError) -> None:
        self._left_out.append((hertz, cause))

    def warnings(self) -> Iterator[str]:
        """Raises the last cause if no frequency is left."""
        if not self._kept:
            raise self._left_out[-1][1]
        for hertz, cause in self._left_out[:_SHOWN]:
            yield f"left out: {hertz:.10g} Hz is not used: {cause}"
        if rest := self._left_out[_SHOWN:]:
            yield f"left out: {len(rest)} more frequencies, up to {rest[-1][0]:.10g} Hz"
        hertz, gain, _ = max(self._kept, key=lambda point: point[1])
        if gain > _PASSIVE_UP_TO:
            yield f"not passive: the largest singular value is {gain:.5g}{_at(hertz)}"
        hertz, _, asymmetry = max(self._kept, key=lambda point: point[2])
        if asymmetry > _RECIPROCAL_UP_TO:
            share = f"{100 * asymmetry:.3g} %"
            yield f"not reciprocal: S differs from its transpose by {share}{_at(hertz)}"
        if self._interpolated:
            yield (
                f"interpolated: the file has no point at {self._interpolated} of the "
                f"{len(self._kept)} frequencies, so S is taken on a straight line between its "
                "neighbours there"
            )


def _at(hertz: float) -> str:
    return "" if math.isnan(hertz) else f" at {hertz:.10g} Hz"
