"""The multiport-network (MNT) channel: Eq. 1 of the paper and its coupling metric, Eq. 2."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import numpy.typing as npt

from risctl.patterns import Pattern, random_patterns

Matrix = npt.NDArray[np.complex128]
Loads = tuple[complex, complex]

IDEAL_LOADS: Loads = (-1 + 0j, 1 + 0j)
_COUPLING_PATTERNS = 100  # as in the paper's footnote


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
        # (I - Phi S)^-1 Phi equals Eq. 1's (Phi^-1 - S)^-1, and also allows a matched load.
        phi = self.reflections(pattern)[:, None]
        bounced = np.linalg.solve(np.eye(self.elements) - phi * self.s_ss, phi * self.s_st)
        return self.s_rt + self.s_rs @ bounced

    def channels(self, patterns: Pattern) -> Matrix:
        """H for each row of `patterns`."""
        return np.array([self.channel(pattern) for pattern in patterns])

    def coupling(self) -> float:
        """The normalized mutual-coupling strength mu_n, over a fixed set of random patterns."""
        own = np.diag(self.s_ss)
        patterns = random_patterns(np.random.default_rng(0), _COUPLING_PATTERNS, self.elements)
        phi = self.reflections(patterns)
        # The norm of the diagonal Phi^-1 - diag(S) is its largest entry; this is its inverse.
        inverse_norms = np.abs(phi / (1 - phi * own)).min(axis=1)
        return float(np.linalg.norm(self.s_ss - np.diag(own), 2) * inverse_norms.mean())
