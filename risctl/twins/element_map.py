"""What each element does for one link, and which ones look dead or miswired."""

import numpy as np
import numpy.typing as npt

from risctl.oracle import Floats, Reading, power
from risctl.physics.mnt import Matrix
from risctl.twins.feeds import FewWaves, departures
from risctl.twins.offsets import OffsetGrid
from risctl.twins.propagation import Propagation
from risctl.twins.readings import Sample
from risctl.twins.report import ElementMap
from risctl.twins.switches import MeasuredSwitches

_Flags = npt.NDArray[np.bool_]

# Choices: the patterns over which an element's effect is averaged, and the map's lowest level.
_PATTERNS = 200
_FLOOR_DB = -60.0
# Guesses at what sets an element apart from the others.
_SILENT_DB = -20.0
_WEAK = 0.35  # of the amplitude that the waves lead one to expect
_STRONG = 2.0  # beyond this the waves have faded there, and their phase says little
_TURNED = np.radians(60)
_CERTAIN = 3.2  # standard deviations; a sound switch is this far out once in 28,000 times


def element_map(
    scattering: Matrix, sample: Sample, switches: MeasuredSwitches, turn: complex
) -> ElementMap:
    """`sample` has one link. `turn` is the factor from its readings to the measured ones."""
    propagation = Propagation(sample.part(slice(_PATTERNS)))
    propagation.residuals(scattering.astype(np.complex64), 0.01)
    # The reading's derivative by each load. With coupling it depends on the other loads.
    effects = propagation.waves[:, :, : sample.switches].astype(complex).prod(axis=0)
    slopes = effects.mean(axis=0)
    strengths = power(effects).mean(axis=0)
    typical = max(np.median(strengths), 1e-6 * strengths.max(), 1e-300)
    strength_db = 10 * np.log10(np.maximum(strengths / typical, 10 ** (_FLOOR_DB / 10)))

    dead, miswired = _against_waves(slopes, switches.grid)
    # With no line of sight, sound elements fade too, so only Tukey's far-out fence tells.
    low, high = np.percentile(strength_db, [25, 75])
    dead |= strength_db < min(low - 3 * (high - low), _SILENT_DB)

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
        dead=(np.flatnonzero(dead[switch] & moved) + 1).tolist(),
        miswired=(np.flatnonzero((miswired & ~dead)[switch] & moved) + 1).tolist(),
    )


def _against_waves(slopes: Reading, grid: OffsetGrid | None) -> tuple[_Flags, _Flags]:
    """The switches that are far weaker than the waves across the board, and those out of phase."""
    if grid is None or not (waves := FewWaves.of(slopes, grid)).count:
        return np.zeros(len(slopes), bool), np.zeros(len(slopes), bool)
    # The waves are found again without the outliers, which would bend them.
    outliers = departures(slopes, waves.fitted)[1] > _CERTAIN - 1
    waves = FewWaves.of(np.where(outliers, waves.fitted, slopes), grid)
    ratios, distances = departures(slopes, waves.fitted)
    weak = np.abs(ratios) < _WEAK
    certain = distances > _CERTAIN
    turned = (np.abs(np.angle(ratios)) > _TURNED) & (np.abs(ratios) < _STRONG)
    return certain & weak, certain & ~weak & turned
