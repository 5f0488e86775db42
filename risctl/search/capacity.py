"""The capacity of a channel matrix whose transmitters share their power equally.

C = log2 det(I + scale H H^H) bit/s/Hz, averaged over the band.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from risctl.oracle import Floats, Reading, decibels, mean_gain, power
from risctl.physics.mnt import Matrix
from risctl.search.costs import Objective, Selection

_LOW_SNR_DB = -10


@dataclass(frozen=True)
class CapacityCost(Objective):
    """Minus the effective SNR, 2^(C / m) - 1, which m equal streams would need to carry C.

    It ranks patterns as C does, and like every other built-in cost it has a meaning in dB.
    """

    #: The entries of H row by row, transposed if need be so that it is no taller than wide.
    band: Selection
    #: m, the lesser of the numbers of receivers and transmitters.
    streams: int
    #: One transmitter's power over one receiver's noise.
    scale: float

    def costs(self, readings: Reading) -> Floats:
        return np.asarray(-np.expm1(self._nats(readings) / self.streams))

    def matrices(self, readings: Reading) -> Matrix:
        """H, with the axes (..., row, column, frequency)."""
        values, links = self.band.of(readings), self.band.links
        shape = self.streams, links // self.streams, values.shape[-1] // links
        return values.reshape(*values.shape[:-1], *shape)

    def _nats(self, readings: Reading) -> Floats:
        h = self.matrices(readings)
        if self.streams > 2:
            gram = self.scale * np.einsum("...ikf,...jkf->...fij", h, h.conj())
            return np.asarray(np.linalg.slogdet(np.eye(self.streams) + gram)[1].mean(axis=-1))
        # Up to 2 × 2, det(I + G) = 1 + trace G + det G, which is several times faster.
        diagonal = self.scale * power(h).sum(axis=-2)
        excess = diagonal.sum(axis=-2)
        if self.streams == 2:
            cross = self.scale * (h[..., 0, :, :] * h[..., 1, :, :].conj()).sum(axis=-2)
            excess += np.maximum(diagonal.prod(axis=-2) - power(cross), 0)
        return np.asarray(np.log1p(excess).mean(axis=-1))

    def figures(self, readings: Reading) -> dict[str, float]:
        return {"capacity_bit_s_hz": float(np.mean(self._nats(readings))) / math.log(2)}

    def warnings(self, readings: Reading) -> list[str]:
        if (level_db := self.level_db(readings)) >= _LOW_SNR_DB:
            return []
        gain_db = decibels(mean_gain(self.band.of(readings)))
        return [
            f"each stream's SNR is only {level_db:.0f} dB, where max_capacity does no more than "
            f"max_gain; if snr_db is meant at the receivers, set reference_db to the links' "
            f"gain, about {gain_db:.0f} dB"
        ]

    def thinned(self, points: int, most: int) -> tuple[list[int], Objective]:
        whole = Selection(slice(None), self.band.links)
        return self.band.spread(points, most), replace(self, band=whole)
