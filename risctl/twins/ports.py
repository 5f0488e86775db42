"""Which antennas the links of a twin join. Links that share an antenna share its feed."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from risctl.oracle import power
from risctl.physics.links import link_cells
from risctl.physics.mnt import Matrix

# A choice of effort.
_SWEEPS = 5


@dataclass(frozen=True)
class Ports:
    """The transmitting and the receiving port of each link. Transmitters are numbered first."""

    pairs: tuple[tuple[int, int], ...] = ((0, 1),)

    @classmethod
    def of(cls, links: Sequence[str]) -> Self:
        """Names such as S31 tell the ports. Any others are receivers of one transmitter."""
        cells = link_cells(links)
        senders = 1 + max(column for _, column in cells)
        return cls(tuple((column, senders + row) for row, column in cells))

    @property
    def count(self) -> int:
        return 1 + max(rx for _, rx in self.pairs)

    @property
    def transmitters(self) -> int:
        return 1 + max(tx for tx, _ in self.pairs)

    @property
    def tx(self) -> list[int]:
        return [tx for tx, _ in self.pairs]

    @property
    def rx(self) -> list[int]:
        return [rx for _, rx in self.pairs]

    def order(self, first: int = 0) -> list[int]:
        """The links from `first` on, each sharing a port with an earlier one wherever any does."""
        order = [first]
        reached = set(self.pairs[first])
        while left := [link for link in range(len(self.pairs)) if link not in order]:
            order.append(max(left, key=lambda link: len(reached & set(self.pairs[link]))))
            reached |= set(self.pairs[order[-1]])
        return order

    def products(self, factors: Matrix) -> Matrix:
        """For each link, the product of its two ports' rows."""
        return factors[self.tx] * factors[self.rx]

    def factors(self, products: Matrix, sweeps: int = _SWEEPS) -> Matrix:
        """The inverse of `products`: exact unless the links form a loop, else by least squares."""
        factors = np.zeros((self.count, *products.shape[1:]), complex)
        reached: set[int] = set()
        for link in self.order():
            ends = set(self.pairs[link])
            if not ends & reached:
                factors[list(ends)] = np.sqrt(products[link] + 0j)
            elif ends - reached:
                (old,) = ends & reached
                (new,) = ends - reached
                factors[new] = _quotient(products[[link]], factors[[old]])
            reached |= ends
        for port in [*range(self.count)] * sweeps:
            links = [link for link, pair in enumerate(self.pairs) if port in pair]
            others = [sum(self.pairs[link]) - port for link in links]
            factors[port] = _quotient(products[links], factors[others])
        return factors

    def scattering(self, coupling: Matrix, feeds: Matrix, direct: Matrix) -> Matrix:
        """The symmetric matrix over the switches and then the ports. A feed is a row."""
        between = np.zeros((self.count, self.count), complex)
        between[self.rx, self.tx] = between[self.tx, self.rx] = direct
        return np.block([[coupling, feeds.T], [feeds, between]])

    def blocks(self, scattering: Matrix) -> tuple[Matrix, Matrix, Matrix]:
        """The inverse of `scattering`."""
        n = len(scattering) - self.count
        return scattering[:n, :n], scattering[n:, :n], scattering[n:, n:][self.rx, self.tx]

    def only(self, scattering: Matrix, link: int) -> Matrix:
        """The matrix over the switches and this link's two ports."""
        n = len(scattering) - self.count
        kept = [*range(n), *(n + port for port in self.pairs[link])]
        return scattering[np.ix_(kept, kept)]


def _quotient(products: Matrix, factors: Matrix) -> Matrix:
    """The x that best gives products = x factors, row by row."""
    return np.asarray(
        (products * factors.conj()).sum(axis=0) / (power(factors).sum(axis=0) + 1e-30)
    )
