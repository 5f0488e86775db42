"""What a finished job reports."""

from typing import Any, Literal

from risctl.board_check.report import BoardReport
from risctl.physics.lobes import Lobes
from risctl.settings import Document
from risctl.tags import TagValue

Kept = Literal["winner", "found", "last", "off"]


class BeamFigures(Lobes):
    """The first link's gain against one angle, averaged over its frequencies."""

    tag: str
    held: dict[str, TagValue] = {}
    """The values of other tags at which the readings were taken, such as one elevation."""


class PatternResult(Document):
    """The best pattern of an optimization, a scan, a recording or a track."""

    pattern: str
    gain: float | None
    """From the fresh readings of the winner, or from stored ones if `verified` is 0."""
    gain_db: float | None
    link_gains_db: dict[str, float] = {}
    """Of each link, if there are several. The other gains are those of the first."""
    baseline_gain_db: float | None
    objective_db: float | None
    """The gain or contrast that the objective pursues."""
    improvement_db: float | None
    """How far the objective moved from the baseline; positive is better, for a null too."""
    improvement_error_db: float | None = None
    """Its standard error, from the noise of repeated readings."""
    predicted_gain_db: float | None = None
    """The twin's gain for the winner."""
    verified: int
    """The number of fresh readings."""
    kept: Kept | None = None
    """Which pattern the job left on the surface. Null if it set none as it ended.

    `last` is a recording's last one, and `off` stands in for a pattern found that was not known.
    """
    model_evaluations: int = 0
    findings: dict[str, Any] = {}
    """What the optimizer learned about the channel."""
    beams: list[BeamFigures] = []
    """For each angle among the measurements' tags: the peak, the beamwidth and the side lobe."""
    stop_reason: str


class CalibrationResult(Document):
    twin: str
    """The name of the new oracle."""
    report: dict[str, Any]
    stop_reason: str = "completed"


class BoardCheckResult(BoardReport):
    """What a board check found. Elements count from 1, as the config numbered them."""

    kept: Kept | None = None
    """`found`, or `off` if the pattern that the job found was not known."""
    stop_reason: str = "completed"


AnyResult = PatternResult | CalibrationResult | BoardCheckResult
