"""The frequencies in a table of readings."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache

import numpy as np

from risctl import limits
from risctl.errors import InputError
from risctl.files.cells import Cell, cell_text
from risctl.files.networks.header import UNITS
from risctl.oracle import Floats
from risctl.pattern_text import PLAIN, bare
from risctl.patterns import Pattern
from risctl.settings import field_error, gigahertz_hint, parse_hz, printable

_SAME_FREQUENCY = 1e-6  # relative
_WANDER = 1e-5  # relative: how far an analyzer's marker may stray from a carrier


def pick_frequency(known: Sequence[float], wanted: float | None) -> float:
    if wanted is None and len(known) == 1:
        return known[0]
    span = f"{min(known):.12g}" + (f" to {max(known):.12g}" if len(known) > 1 else "")
    if wanted is None:
        message = f"the table holds {len(known)} frequencies, {span} Hz; choose one"
        raise field_error("frequency_hz", message)
    nearest = min(known, key=lambda hertz: abs(hertz - wanted))
    if not math.isclose(nearest, wanted, rel_tol=_SAME_FREQUENCY):
        message = f"the table has no reading there; it holds {span} Hz, so try {nearest:.12g}"
        raise field_error("frequency_hz", message + gigahertz_hint(wanted))
    return nearest


def steadied(column: Floats, patterns: Pattern) -> dict[float, float]:
    """For each frequency that is only a marker's wandering about a carrier, that carrier.

    A narrow sweep has values as close together, but it has each pattern at each of them.
    """
    values = np.unique(column[column > 0])
    carriers: dict[float, float] = {}
    for near in np.split(values, np.flatnonzero(np.diff(values) > _WANDER * values[1:]) + 1):
        if len(near) < 2 or near[-1] - near[0] > _WANDER * near[0]:
            continue
        rows = np.flatnonzero((column >= near[0]) & (column <= near[-1]))
        measured = {(patterns[row].tobytes(), column[row]) for row in rows}
        if len(measured) <= 0.75 * len(near) * len({pattern for pattern, _ in measured}):
            carriers |= dict.fromkeys(near.tolist(), _rounded(float(np.median(column[rows]))))
    return carriers


def _rounded(hertz: float) -> float:
    """The roundest number that counts as the same frequency."""
    shorter = (float(f"{hertz:.{digits}g}") for digits in range(1, 9))
    return next(value for value in shorter if math.isclose(value, hertz, rel_tol=_SAME_FREQUENCY))


def read_hertz(cell: Cell, heading: str) -> float:
    """NaN for an empty cell. A unit in the cell comes before one in the heading."""
    return _hertz(cell if isinstance(cell, int | float) else cell_text(cell), heading)


@lru_cache(maxsize=limits.POINTS)
def _hertz(cell: str | float, heading: str) -> float:
    found = re.search("[kmg]?hz", heading, re.IGNORECASE)
    unit = found[0].lower() if found else ""
    if isinstance(cell, str):
        text = bare(cell[:100].translate(PLAIN))
        if not text:
            return math.nan
        if re.match(r"\d{1,3}([., '])\d{3}(\1\d{3})+(?!\d)", text):  # 5.530.000.000
            text = re.sub(r"[., '](?=\d{3})", "", text)
        if unit == "ghz":
            text = text.replace(",", ".")  # 5,530 GHz cannot mean thousands
        is_bare = not text[-1].isalpha()
        hertz = float(str(parse_hz(text + unit if is_bare else text)))
    else:
        is_bare = True
        hertz = float(Decimal(str(float(cell))).scaleb(UNITS.get(unit, 0)))  # 5.53 * 1e9 is inexact
    if not 0 <= hertz <= 1e15 or (is_bare and not unit and 0 < hertz < 1e6):
        raise InputError(
            f"the frequency {printable(cell, 30)} is out of range or lacks its unit; write it as "
            "5.53 GHz, or head the column frequency_hz or frequency_ghz"
        )
    return hertz
