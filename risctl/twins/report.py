"""What a fit returns."""

from dataclasses import dataclass
from typing import Literal

from pydantic import BaseModel, ConfigDict

from risctl.physics.mnt import MntModel

ModelName = Literal["affine", "board", "neighbour", "regularized", "full"]


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)


class TriedModel(_Record):
    """One of the models that were tried."""

    model: ModelName
    unknowns: int
    """Complex parameters."""
    validation_error_db: float
    """Its error on the readings set aside for choosing."""


class HeldOut(_Record):
    """Predicted against measured, for up to 300 held-out patterns of one link and frequency."""

    link: str
    frequency_hz: float | None
    measured_db: list[float]
    predicted_db: list[float]
    measured_deg: list[float] | None
    """None if the readings have no phase."""
    predicted_deg: list[float] | None


class ElementMap(_Record):
    """What switching each element does to the link and frequency of `held_out`, row by row."""

    rows: int
    columns: int
    strength_db: list[float | None]
    """Against the median element. None for an element that never changed."""
    phase_deg: list[float | None]
    """Without phase in the readings, it is known only up to a common offset and sign."""
    dead: list[int]
    """The elements that do next to nothing, counted from 1."""
    miswired: list[int]
    """Those whose phase breaks with the waves across the board, counted from 1."""


class FitReport(_Record):
    """Errors are powers, relative to how much S21 varies between patterns. Lower is better."""

    model: ModelName
    """The model that was chosen; in a band, at the frequency of `held_out`."""
    elements: int
    readings: int
    """All readings given."""
    readings_used: int
    """Those that served to fit and to choose."""
    readings_held_out: int
    """Those that served for nothing but judging the twin."""
    outliers: int = 0
    """Those that were left out, as they lay far from what the others predict."""
    error_db: float
    """The twin's error on the held-out readings."""
    affine_error_db: float
    """An affine fit's error on the same readings."""
    noise_db: float | None
    """The scatter between readings of one pattern. None if too few were repeated."""
    drift_db: float | None
    """The size of the slow drift that was taken out. None if none was found."""
    candidates: list[TriedModel]
    warnings: list[str]
    magnitude_only: bool
    """True if the readings have no phase. The errors are then those of the magnitudes."""
    level_error_db: float
    """The rms difference between predicted and measured levels in dB, on the held-out readings."""
    links: list[str]
    frequencies_hz: list[float]
    link_errors_db: dict[str, list[float]]
    """Each link's held-out error at each frequency."""
    held_out: HeldOut
    element_map: ElementMap


@dataclass(frozen=True, eq=False)
class Fit:
    #: One for each frequency.
    models: tuple[MntModel, ...]
    report: FitReport

    @property
    def model(self) -> MntModel:
        """That of the first frequency."""
        return self.models[0]
