"""What each element does for one link, and which ones look dead or miswired."""

import numpy as np

from risctl.oracle import Flags, Floats, power
from risctl.physics.mnt import Matrix
from risctl.twins.propagation import Propagation
from risctl.twins.readings import Sample
from risctl.twins.report import ElementMap
from risctl.twins.switches import MeasuredSwitches
from risctl.waves.faults import Faults

# Choices: the patterns over which an element's effect is averaged, and the map's lowest level.
_PATTERNS = 200
_FLOOR_DB = -60.0
# Guesses at what sets an element apart from the others.
_UNEVEN = 2.0  # a slope and the waves that differ more in amplitude have faded, and have any phase
_TURNED = np.radians(60)
_CERTAIN = 3.2  # standard deviations; a sound switch is this far out once in 28,000 times


def element_map(
    scattering: Matrix, sample: Sample, switches: MeasuredSwitches, turn: complex, error: float
) -> ElementMap:
    """`sample` has one link, and the twin misses its readings by the mean square `error`.

    `turn` is the factor from those readings to the measured ones.
    """
    propagation = Propagation(sample.part(slice(_PATTERNS)))
    propagation.residuals(scattering.astype(np.complex64), 0.01)
    # The reading's derivative by each load. With coupling it depends on the other loads.
    effects = propagation.waves[:, :, : sample.switches].astype(complex).prod(axis=0)
    slopes = effects.mean(axis=0)
    strengths = power(effects).mean(axis=0)
    typical = max(np.median(strengths), 1e-6 * strengths.max(), 1e-300)
    strength_db = 10 * np.log10(np.maximum(strengths / typical, 10 ** (_FLOOR_DB / 10)))

    # The variance of a slope in a regression, were the switches independent.
    variety = np.sum([signs.var(axis=0) * len(signs) for _, signs in sample.batches()], axis=0)
    faults = Faults.of(slopes, error / (variety + 1), switches.layout)

    def listed(values: Floats) -> list[float | None]:
        return [
            round(float(value), 1) if known else None
            for value, known in zip(values, moved, strict=True)
        ]

    moved = switches.moved
    switch = switches.of_element
    phases = np.angle(slopes[switch] * np.where(switches.opposed, -turn, turn), deg=True)
    return ElementMap(
        rows=switches.shape[0],
        columns=switches.shape[1],
        strength_db=listed(strength_db[switch]),
        phase_deg=listed(phases),
        dead=(np.flatnonzero(faults.dead[switch] & moved) + 1).tolist(),
        miswired=(np.flatnonzero((_miswired(faults) & ~faults.dead)[switch] & moved) + 1).tolist(),
    )


def _miswired(faults: Faults) -> Flags:
    """Those that the test names, and those far out of phase, as when two lines are exchanged."""
    expected = faults.expected
    misses = power(faults.slopes - expected.means) / (expected.variances + faults.errors)
    turned = np.abs(np.angle(faults.slopes * expected.means.conj())) > _TURNED
    smaller, larger = np.sort(np.abs([faults.slopes, expected.means]), axis=0)
    alike = larger < _UNEVEN * smaller
    return np.asarray(faults.named | (turned & alike & (misses > _CERTAIN**2)))
