"""The multiport-network (MNT) channel: Eq. 1 of the paper and its coupling metric, Eq. 2."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NoReturn, Self

import numpy as np
import numpy.typing as npt

from risctl.errors import InputError
from risctl.patterns import Pattern, random_patterns
from risctl.physics.bounces import BounceSeries

Matrix = npt.NDArray[np.complex128]
Loads = tuple[complex, complex]

IDEAL_LOADS: Loads = (-1 + 0j, 1 + 0j)
_COUPLING_PATTERNS = 100  # as in the paper's footnote
_SERIES_ELEMENTS = 32  # below these two, solving is as fast as the series
_SERIES_WORK = 8_000_000  # patterns times elements³
_SERIES_ENTRIES = 2**13  # patterns times elements at once, which stay in the cache
_SOLVED_ENTRIES = 2**14  # patterns times elements² at once


@dataclass(frozen=True, eq=False)
class MntModel:
    """The scattering blocks between receivers (r), transmitters (t) and elements (s)."""

    s_rt: Matrix
    s_rs: Matrix
    s_ss: Matrix
    s_st: Matrix
    loads: Loads = IDEAL_LOADS

    @classmethod
    def from_scattering(
        cls,
        s: Matrix,
        tx: Sequence[int] = (0,),
        rx: Sequence[int] = (1,),
        loads: Loads = IDEAL_LOADS,
    ) -> Self:
        """Split an N-port matrix. Ports count from 0; those not in `tx` or `rx` are elements."""
        s = np.asarray(s, dtype=complex)
        ris = [port for port in range(len(s)) if port not in (*tx, *rx)]
        blocks = ((rx, tx), (rx, ris), (ris, ris), (ris, tx))
        s_rt, s_rs, s_ss, s_st = (s[np.ix_(rows, columns)] for rows, columns in blocks)
        return cls(s_rt, s_rs, s_ss, s_st, loads)

    @property
    def elements(self) -> int:
        return len(self.s_ss)

    def reflections(self, patterns: Pattern) -> Matrix:
        """The diagonal of Phi for each pattern."""
        return np.array(self.loads, dtype=complex)[patterns]

    def channel(self, pattern: Pattern) -> Matrix:
        """H, receivers by transmitters, from one dense solve."""
        return self._solved(pattern)

    def channels(self, patterns: Pattern) -> Matrix:
        """H for each row of `patterns`: by the bounce series where it pays, else by solves."""
        count, n = len(patterns), self.elements
        channels = np.full((count, *self.s_rt.shape), np.nan, complex)
        if n >= _SERIES_ELEMENTS and count * n**3 >= _SERIES_WORK * self.s_st.shape[1]:
            series, loads = BounceSeries(self.s_ss), np.array(self.loads, complex)
            at_once = max(_SERIES_ENTRIES // n, 128)
            for part in np.array_split(np.arange(count), -(-count // at_once)):
                for tx, incident in enumerate(self.s_st.T):
                    waves = series.waves(loads, patterns[part], incident)
                    channels[part, :, tx] = self.s_rt[:, tx] + waves @ self.s_rs.T
        left = np.flatnonzero(~np.isfinite(channels).all(axis=(1, 2)))
        at_once = max(_SOLVED_ENTRIES // n**2, 1)
        for done in range(0, len(left), at_once):
            part = left[done : done + at_once]
            channels[part] = self._solved(patterns[part])
        return channels

    def _solved(self, patterns: Pattern) -> Matrix:
        # (I - Phi S)^-1 Phi equals Eq. 1's (Phi^-1 - S)^-1, and also allows a matched load.
        phi = self.reflections(patterns)[..., None]
        return self.s_rt + self.s_rs @ solve_bounces(-phi * self.s_ss, phi * self.s_st)

    def coupling(self) -> float:
        """The normalized mutual-coupling strength mu_n, over a fixed set of random patterns."""
        own = np.diag(self.s_ss)
        patterns = random_patterns(np.random.default_rng(0), _COUPLING_PATTERNS, self.elements)
        phi = self.reflections(patterns)
        # The norm of the diagonal Phi^-1 - diag(S) is its largest entry; this is its inverse.
        inverse_norms = np.abs(phi / (1 - phi * own)).min(axis=1)
        return float(np.linalg.norm(self.s_ss - np.diag(own), 2) * inverse_norms.mean())


def solve_bounces(matrix: Matrix, waves: Matrix) -> Matrix:
    """(I + matrix)^-1 waves, for one matrix or a stack. Overwrites `matrix`."""
    np.einsum("...ii->...i", matrix)[:] += 1
    try:
        return np.asarray(np.linalg.solve(matrix, waves), complex)
    except np.linalg.LinAlgError:
        refuse_resonance()


def refuse_resonance() -> NoReturn:
    raise InputError(
        "loads: under one pattern the network resonates without loss, so it has no channel; "
        "give the loads a little loss, such as [[-0.999, 0], [0.999, 0]]"
    ) from None
