"""What a board check found."""

from typing import Literal

from pydantic import ConfigDict

from risctl.board_check.band import BandEffect, States
from risctl.settings import Document

WiringVerdict = Literal["right", "wrong", "undetermined"]


class BoardReport(Document):
    """Elements count from 1, and have the numbers that risctl gives them now."""

    model_config = ConfigDict(allow_inf_nan=False)

    summary: str
    """The verdicts in a few words."""
    wiring: WiringVerdict
    element_order: list[int] | None = None
    """If the wiring is wrong: for each element, the element that it really drives."""
    config_lines: list[str] = []
    """If the wiring is wrong: the lines that mend the config."""
    dead_elements: list[int] = []
    """Shown to have no effect."""
    inverted_elements: list[int] = []
    """Shown to have their two states exchanged."""
    stuck_together: list[tuple[int, int]] = []
    """Pairs of neighbours that were shown to switch as one."""
    undetermined_elements: list[int] = []
    """Too weak to tell from a dead one."""
    more_readings: int | None = None
    """About how many more readings would settle most of those. Null if no likely number would."""
    rows: int
    columns: int
    strength_db: list[float]
    """Each element's effect, against the median element's."""
    phase_deg: list[float]
    """The phase of each element's effect. From magnitudes it is 0 or 180."""
    error_db: float
    """The error of an element's effect, against the median element's effect."""
    link: str
    frequency_hz: float | None
    """Where the wiring and the elements were judged: in a sweep, the best frequency."""
    band: BandEffect | None = None
    """With a sweep: the surface's effect against frequency."""
    states: States | None = None
    """With readings of a plate and of the empty place: each state's loss, and their phase."""
    measurements: int
    notes: list[str] = []
    """What to do next, and what the check could not know."""
