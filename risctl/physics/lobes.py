"""The main lobe and the side lobes of a gain that was sampled against an angle."""

import numpy as np
import numpy.typing as npt

from risctl.oracle import Floats
from risctl.settings import Document

# Choices. A lobe lies beyond a dip this deep, as noise and a codebook's rounding make smaller ones.
_DIP_DB = 3
_RIVAL_DB = 3

Indices = npt.NDArray[np.intp]


class Lobes(Document):
    """A figure is null where the readings do not show it, and a note then says why."""

    peak_deg: float | None = None
    """The measured angle with the highest gain."""
    peak_db: float | None = None
    beamwidth_deg: float | None = None
    """Between the angles on both sides of the peak at which the power has fallen to half."""
    side_lobe_db: float | None = None
    """The highest level outside the main lobe, relative to the peak."""
    side_lobe_deg: float | None = None
    notes: list[str] = []


def find_lobes(angles_deg: Floats, gains_db: Floats) -> Lobes:
    """The angles rise. If they go full circle, the main lobe may lie across their ends."""
    if np.ptp(gains_db) < _DIP_DB:
        return Lobes(notes=[f"The gain varies by under {_DIP_DB} dB, so there is no beam."])
    order, unrolled_deg = _around_the_peak(angles_deg, gains_db)
    measured_deg = angles_deg[order]
    relative_db = gains_db[order] - gains_db.max()
    peak = int(relative_db.argmax())
    if peak in (0, len(order) - 1):
        note = f"The gain is highest at the last angle, {measured_deg[peak]:g}°; scan beyond it."
        return Lobes(notes=[note])
    beamwidth_deg, notes = _beamwidth(unrolled_deg, relative_db, peak)
    main = Lobes(peak_deg=measured_deg[peak], peak_db=gains_db.max(), beamwidth_deg=beamwidth_deg)

    indices = np.arange(len(order))
    outside = np.concatenate(
        [_past_a_dip(side, relative_db) for side in (indices[peak::-1], indices[peak:])]
    )
    if not len(outside):
        return main.changed(notes=[*notes, "No side lobe lies within the angles; scan wider."])
    side = int(outside[relative_db[outside].argmax()])
    side_db = float(relative_db[side])
    side_deg = float(measured_deg[side])
    if side_db > -_RIVAL_DB:
        notes.append(
            f"The lobe at {side_deg:g}° is nearly as strong as the peak. One of them may be a "
            "mirror lobe, or the room may show no beam."
        )
    elif side in (0, len(order) - 1):
        notes.append(f"The side lobe is at the last angle, {side_deg:g}°, and may rise beyond it.")
    return main.changed(side_lobe_db=side_db, side_lobe_deg=side_deg, notes=notes)


def half_power_ends(powers: Floats, peak: int) -> tuple[float, float]:
    """Where the power falls to half on each side of `peak`, as indices with a fraction.

    On a side where it never does, that is the first or the last index.
    """

    def reach(outward: Floats) -> float:
        half = outward[0] / 2
        below = np.flatnonzero(outward < half)
        if not len(below):
            return len(outward) - 1.0
        last = below[0] - 1
        return float(last + (outward[last] - half) / (outward[last] - outward[last + 1]))

    return peak - reach(powers[peak::-1]), peak + reach(powers[peak:])


def _around_the_peak(angles_deg: Floats, gains_db: Floats) -> tuple[Indices, Floats]:
    """An order of the samples, and their rising angles. A full turn is cut opposite its peak."""
    gap_deg = 360 - np.ptp(angles_deg)
    if gap_deg > 1.01 * np.diff(angles_deg).max():
        return np.arange(len(angles_deg)), angles_deg
    offsets_deg = (angles_deg - angles_deg[gains_db.argmax()] + 180) % 360
    order = np.argsort(offsets_deg, kind="stable")
    return order, offsets_deg[order]


def _beamwidth(angles_deg: Floats, gains_db: Floats, peak: int) -> tuple[float | None, list[str]]:
    low, high = half_power_ends(10 ** (gains_db / 10), peak)
    if low == 0 or high == len(angles_deg) - 1:
        return None, ["The gain does not fall by 3 dB on both sides of the peak; scan wider."]
    if peak - low < 1 and high - peak < 1:
        return None, ["Only one angle lies within the beam, so its width needs finer steps."]
    low_deg, high_deg = np.interp([low, high], np.arange(len(angles_deg)), angles_deg)
    return float(high_deg - low_deg), []


def _past_a_dip(outward: Indices, gains_db: Floats) -> Indices:
    """Of indices that lead away from the peak, those from where the gain has risen again."""
    levels_db = gains_db[outward]
    risen = levels_db >= np.minimum.accumulate(levels_db) + _DIP_DB
    return outward[np.logical_or.accumulate(risen)]
