"""The model of a planar board: coupling that depends on the offset, and feeds of a few waves.

    S_ij = g_i kernel[offset of i and j] g_j        S_pi = g_i feed_pi, for port p

g² is a switch's swing: how much its load changes, against a sound switch's. It is 1, except for
the suspects, where it is fitted: 0 if one is dead, and -1 if its two states are exchanged.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from risctl.oracle import Reading, power
from risctl.physics.mnt import Matrix
from risctl.twins.feeds import FewWaves
from risctl.twins.least_squares import Parameters, Stepper
from risctl.twins.normal_equations import NormalEquations, Prior
from risctl.twins.offsets import OffsetGrid
from risctl.twins.ports import Ports
from risctl.twins.propagation import Propagation, Single
from risctl.twins.readings import Indices, Signs

# A guess, wide enough to leave a feed's curvature to the readings.
_BEND_VARIANCE = 10


@dataclass(frozen=True, eq=False)
class BoardModel(Parameters):
    """The unknowns are the kernel, the swings, the direct paths, and each port's feed.

    A feed is exp(quadratics @ bends) * details. The bends add no freedom, but let one step turn a
    whole wave, together with its prior, which through the details alone would take dozens.
    """

    grid: OffsetGrid
    ports: Ports
    #: For each offset but 0, since the feeds absorb an element's own reflection.
    kernel: Reading
    suspects: Indices
    swings: Reading
    direct: Reading
    #: These three have an entry for each port. The last is the details' inverse prior covariance.
    bends: Matrix
    details: Matrix
    precisions: tuple[Matrix, ...]

    @cached_property
    def feeds(self) -> Matrix:
        return self._envelopes * self.details

    @cached_property
    def scattering(self) -> Matrix:  # type: ignore[override]
        coupling = self._coupling * np.outer(self._roots, self._roots)
        return self.ports.scattering(coupling, self.feeds * self._roots, self.direct)

    @cached_property
    def _envelopes(self) -> Matrix:
        return np.asarray(np.exp(self.bends @ self.grid.quadratics.T))

    @cached_property
    def _coupling(self) -> Matrix:
        return np.asarray(np.r_[0, self.kernel][self.grid.offsets])

    @cached_property
    def _roots(self) -> Reading:
        roots = np.ones(len(self.grid.cells), complex)
        roots[self.suspects] = np.sqrt(self.swings)
        return roots

    def refreshed(self) -> Self:
        return self.around(self.feeds)

    def around(self, feeds: Matrix) -> Self:
        """With these feeds, under a prior of the waves that they hold."""
        precisions = tuple(FewWaves.of(feed, self.grid).precision() for feed in feeds)
        bends = np.zeros((len(feeds), self.grid.quadratics.shape[1]), complex)
        return replace(self, bends=bends, details=feeds, precisions=precisions)

    def with_feeds(self, ports: Ports, feeds: Matrix, direct: Matrix) -> Self:
        feeds = feeds * self._roots.conj() / np.maximum(power(self._roots), 0.1)
        return replace(self, ports=ports, direct=direct).around(feeds)

    def penalty(self) -> float:
        return float(sum(np.vdot(away, precision @ away).real for away, precision in self._priors))

    def linearized(self, propagation: Propagation, residuals: Single, noise: float) -> Stepper:
        equations = NormalEquations(self._priors, noise)
        count = sum(len(prior.deviation) for prior in self._priors)
        kernel, swings, direct, feeds = self._split(np.arange(count))
        for link, (tx, rx) in enumerate(self.ports.pairs):
            unknowns = np.r_[kernel, swings, direct[link], feeds[tx], feeds[rx]]
            equations.add_link(link, unknowns, self._jacobian, propagation, residuals)

        def stepper(damping: float) -> tuple[Parameters, float]:
            step, expected = equations.solve(damping)
            return self._moved(step), expected

        return stepper

    @cached_property
    def _priors(self) -> list[Prior]:
        priors = [
            Prior(self.kernel, np.diag(1 / self.grid.coupling_variances[1:])),
            Prior(self.swings - 1, np.eye(len(self.swings))),
            Prior(self.direct, np.zeros((len(self.direct),) * 2)),
        ]
        for bends, details, precision in zip(
            self.bends, self.details, self.precisions, strict=True
        ):
            priors += [Prior(bends, np.eye(len(bends)) / _BEND_VARIANCE), Prior(details, precision)]
        return priors

    def _jacobian(self, link: int, waves: Single, signs: Signs) -> Single:
        tx, rx = self.ports.pairs[link]
        roots = self._roots.astype(np.complex64)
        u, v = (roots * waves[port, :, : len(roots)] for port in (tx, rx))
        towards = self._coupling[:, self.suspects].astype(np.complex64)
        from_tx = self.feeds[tx, self.suspects] + u @ towards
        from_rx = self.feeds[rx, self.suspects] + v @ towards
        columns = [
            self.grid.correlations(u, v)[:, 1:],
            signs[:, self.suspects] * from_tx * from_rx,
            np.ones((len(u), 1)),
        ]
        for port, opposite in ((tx, v), (rx, u)):
            bent = self.feeds[port, :, None] * self.grid.quadratics
            columns.append(opposite @ bent.astype(np.complex64))
            columns.append(opposite * self._envelopes[port].astype(np.complex64))
        return np.concatenate(columns, axis=1, dtype=np.complex64)

    def _split(self, unknowns: np.ndarray) -> list[np.ndarray]:
        counts = [len(self.kernel), len(self.swings), len(self.direct)]
        *shared, feeds = np.split(unknowns, np.cumsum(counts))
        return [*shared, feeds.reshape(self.ports.count, -1)]

    def _moved(self, step: Reading) -> Self:
        kernel, swings, direct, feeds = self._split(step)
        bends, details = np.hsplit(feeds, [self.bends.shape[1]])
        return replace(
            self,
            kernel=self.kernel + kernel,
            swings=self.swings + swings,
            direct=self.direct + direct,
            bends=self.bends + bends,
            details=self.details + details,
        )
