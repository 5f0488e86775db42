"""How many readings a board check may take."""

from risctl.board_check.elements import fewest_readings
from risctl.settings import field_error

#: Readings of all zeros and of all ones, with which a check begins.
OPENING = 12
# Limits on memory. The second counts the entries of all patterns, or of all readings.
_MOST_READINGS = 100_000
_MOST_ENTRIES = 2**26


def checked_budget(budget: int | None, elements: int, values: int = 1) -> int:
    """By default three readings for each element. `values` counts those of one reading."""
    default = max(3 * elements, 2 * elements + 256)  # a small board needs a closer look too
    fewest = OPENING + fewest_readings(elements)
    most = max(default, min(_MOST_READINGS, _MOST_ENTRIES // max(elements, values)))
    if budget is not None and not fewest <= budget <= most:
        raise field_error("budget", f"a check of this board takes {fewest} to {most} readings")
    return budget or default
