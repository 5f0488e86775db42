"""What a fit returns."""

from dataclasses import dataclass
from typing import Literal

from pydantic import BaseModel, ConfigDict

from risctl.physics.mnt import MntModel

ModelName = Literal["affine", "neighbour", "regularized", "full"]


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)


class Candidate(_Record):
    """One of the models that were tried."""

    model: ModelName
    unknowns: int
    """Complex parameters."""
    validation_error_db: float
    """Its error on the readings set aside for choosing."""


class FitReport(_Record):
    """Errors are powers, relative to how much S21 varies between patterns. Lower is better."""

    model: ModelName
    """The model that was chosen."""
    elements: int
    readings: int
    """All readings given."""
    readings_used: int
    """Those that served to fit and to choose."""
    readings_held_out: int
    """Those that served for nothing but the two errors below."""
    error_db: float
    """The twin's error on the held-out readings."""
    affine_error_db: float
    """An affine fit's error on the same readings."""
    noise_db: float | None
    """The scatter between readings of one pattern. None if too few were repeated."""
    drift_db: float | None
    """The size of the slow drift that was taken out. None if none was found."""
    candidates: list[Candidate]
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class Fit:
    model: MntModel
    report: FitReport
