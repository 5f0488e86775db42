"""The frequencies in a table of readings."""

import math
import re
from collections.abc import Sequence
from functools import lru_cache

from risctl import limits
from risctl.errors import InputError
from risctl.pattern_text import PLAIN, bare
from risctl.settings import field_error, gigahertz_hint, parse_hz, printable

_SAME_FREQUENCY = 1e-6  # relative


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


@lru_cache(maxsize=limits.POINTS)
def read_hertz(cell: str, heading: str) -> float:
    """NaN for an empty cell. A unit in the cell comes before one in the heading."""
    text = bare(cell[:100].translate(PLAIN))
    if not text:
        return math.nan
    if re.match(r"\d{1,3}([., '])\d{3}(\1\d{3})+(?!\d)", text):  # 5.530.000.000
        text = re.sub(r"[., '](?=\d{3})", "", text)
    unit = re.search("[kmg]?hz", heading, re.IGNORECASE)
    if unit and unit[0].lower() == "ghz":
        text = text.replace(",", ".")  # 5,530 GHz cannot mean thousands
    bare_number = not text[-1].isalpha()
    hertz = float(str(parse_hz(text + unit[0] if unit and bare_number else text)))
    if not 0 <= hertz <= 1e15 or (bare_number and not unit and 0 < hertz < 1e6):
        raise InputError(
            f"the frequency {printable(text, 30)} is out of range or lacks its unit; write it as "
            "5.53 GHz, or head the column frequency_hz or frequency_ghz"
        )
    return hertz
