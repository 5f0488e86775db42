"""Where a fitted twin should not be trusted, in words for its user."""

from collections.abc import Sequence

import numpy as np

from risctl.noise import UNLOCKED
from risctl.physics.mnt import MntModel
from risctl.twins.design import Needs
from risctl.twins.readings import Indices
from risctl.twins.report import FitReport
from risctl.twins.switches import MeasuredSwitches

_LISTED = 8  # elements in one message
_FEW_HELD_OUT = 30  # patterns, which give an error to about 1 dB
# Errors that count as poor and as good. Choices.
_POOR_DB = -5.0
_GOOD_DB = -20.0

RANDOM_PHASE = f"{UNLOCKED[0].upper()}{UNLOCKED[1:]}."


def about_amount(report: FitReport, switches: MeasuredSwitches, patterns: int) -> list[str]:
    parts = "groups" if len(switches.tied) else "elements"
    needs = Needs(len(switches.leaders), report.links, report.magnitude_only)
    # A board model with half the affine one's error has found real structure.
    on_board = report.model == "board" or any(
        tried.model == "board" and tried.validation_error_db < report.affine_error_db - 3
        for tried in report.candidates
    )
    if patterns >= 0.8 * report.readings:
        return needs.shortfalls(report.readings, parts, on_board=on_board)
    # Repeats lower the noise, but settle no further unknown.
    if 2 * patterns > 2 ** len(switches.leaders):
        return []
    return needs.shortfalls(patterns, parts, "different patterns", on_board)


def about_readings(outliers: int, count: int, first_order: bool) -> list[str]:
    warnings = []
    if outliers:
        warnings.append(
            f"{outliers:,} of the {count:,} readings were far from what the others predict, and "
            "were left out. Look for bursts of interference such as Wi-Fi, or a loose connector."
        )
    if first_order:
        warnings.append(
            "So few readings without phase give only a first-order twin, in which each element "
            "adds a fixed amount to the magnitude. That holds near the measured patterns, and "
            "elsewhere only beside a strong direct path."
        )
    return warnings


def about_patterns(switches: MeasuredSwitches, clustered: bool, held_out: int) -> list[str]:
    warnings = []
    if len(switches.fixed):
        warnings.append(
            f"{_named(switches.fixed)} never changed, so the twin gives no effect to that part of "
            "the surface. Freeze it, as it was measured, when you search the twin."
        )
    if len(switches.tied):
        warnings.append(
            f"{_named(switches.tied)} changed only in groups, so the twin holds only for patterns "
            "that keep those groups. Search it with the same groups."
        )
    if clustered:
        warnings.append(
            "The patterns are clustered, as an optimizer's are. The held-out error holds near "
            "them, and can be far larger elsewhere. Add readings of random patterns."
        )
    elif len(switches.rare):
        warnings.append(
            f"{_named(switches.rare)} hardly ever changed, so the twin knows little about that "
            "part of the surface. Add readings of random patterns."
        )
    if held_out < _FEW_HELD_OUT:
        warnings.append(
            f"Only {held_out} patterns were held out, so the errors are rough. "
            f"Measure at least {10 * _FEW_HELD_OUT} different patterns."
        )
    return warnings


def about_result(report: FitReport, models: Sequence[MntModel]) -> list[str]:
    warnings = []
    if report.magnitude_only:
        warnings.append(
            "The readings have no phase, so the twin predicts magnitudes only. It cannot know a "
            "link's phase or even that phase's sign, and so neither delays nor the phase between "
            "links or frequencies. The phases in its export are arbitrary."
        )
    lowest_db = min(map(min, report.link_errors_db.values()))
    if lowest_db <= _POOR_DB and (poor := _poor_parts(report)):
        warnings.append(
            f"The twin predicts {poor} poorly; see `link_errors_db`. The surface may do too little "
            "there to stand out from the noise."
        )
    elif lowest_db > _POOR_DB:
        noisy = report.noise_db is not None and report.noise_db > report.error_db - 3
        remedy = (
            "Repeated readings differ about as much, so lower the IF bandwidth or average more."
            if noisy
            else "Measure more patterns, and check that the readings are stable and the room still."
        )
        warnings.append(
            f"The twin predicts poorly: its held-out error is {report.error_db:.1f} dB, where "
            f"0 dB is no better than a constant. {remedy}"
        )
    elif report.noise_db is not None and report.error_db > max(report.noise_db + 10, _GOOD_DB):
        warnings.append(
            f"The twin's error ({report.error_db:.1f} dB) is well above the bench's noise "
            f"({report.noise_db:.1f} dB), so its best pattern may fall short of the bench's. "
            "Optimize on the bench, starting from that pattern, or measure more patterns."
        )
    if report.drift_db is not None and report.drift_db > report.error_db:
        warnings.append(
            f"The link drifted by more than the twin's error ({report.drift_db:.1f} dB). The drift "
            "was taken out, and the twin describes the bench as it was at the last reading."
        )
    doubtful = report.model != "affine" and report.error_db > _GOOD_DB
    if doubtful and (norm := max(np.linalg.norm(model.s_ss, 2) for model in models)) > 1:
        warnings.append(
            f"The fitted coupling has a norm of {norm:.2f}. Above 1 a resonance cannot be ruled "
            "out, so trust a predicted gain only once the bench confirms it."
        )
    return warnings


def about_elements(report: FitReport) -> list[str]:
    warnings = []
    link = report.held_out.link
    if dead := report.element_map.dead:
        warnings.append(
            f"{_named(np.array(dead) - 1)} had next to no effect on {link}, as if dead or stuck. "
            "Check the diodes and the control lines there, and that nothing shades the board."
        )
    if miswired := report.element_map.miswired:
        warnings.append(
            f"{_named(np.array(miswired) - 1)} answered out of phase with the rest of the board, "
            "or only with a neighbour. Check for exchanged states, and for control lines that are "
            "exchanged or joined. The twin describes the "
            "board as it is wired."
        )
    return warnings


def _poor_parts(report: FitReport) -> str:
    """Such as "S31 at 4 of 21 frequencies"."""
    parts = []
    for link, errors in report.link_errors_db.items():
        if poor := sum(error > _POOR_DB for error in errors):
            parts.append(
                link if poor == len(errors) else f"{link} at {poor} of {len(errors)} frequencies"
            )
    return ", ".join(parts)


def _named(elements: Indices) -> str:
    shown = ", ".join(str(element + 1) for element in elements[:_LISTED])
    more = f" and {len(elements) - _LISTED} more" if len(elements) > _LISTED else ""
    return f"Element{'s' if len(elements) > 1 else ''} {shown}{more}"
