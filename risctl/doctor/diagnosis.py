"""What the doctor found."""

from typing import Any

from pydantic import BaseModel, ConfigDict


class Diagnosis(BaseModel):
    """A field is null where its test was not asked for, or cannot be made on this oracle."""

    model_config = ConfigDict(allow_inf_nan=False, use_attribute_docstrings=True)

    instruments: dict[str, Any]
    """Identities and settings, as a job records them."""
    readings: int
    """How many the examination took."""
    retries: list[str]
    """The cause of each reading that had to be repeated."""
    reading_s: float
    """The median time of one reading."""
    stages_s: dict[str, float]
    """The median time of each stage of a reading; empty for a simulator."""
    gain_db: float
    """The mean gain over random patterns."""
    snr_db: float | None
    """That gain over the noise variance; null if repeated readings are identical."""
    drifts: bool
    """Whether one pattern's reading moved by more than the noise explains."""
    drift_db: float
    drift_deg: float
    drift_over_s: float
    """The time over which the level and the phase moved that much."""
    ris_moves_s21: bool
    """Whether random patterns differ by more than repeats of one pattern do."""
    effect_to_noise_db: float | None
    """The variance that random patterns cause, over the noise variance."""
    flip_to_noise_db: float | None
    """The same for the squared change from flipping one typical element."""
    settle_s: float | None = None
    settled: bool | None = None
    """Whether `settle_s` is long enough."""
    suggested_settle_s: float | None = None
    dead_elements: list[int] | None = None
    """Elements, counted from 1, whose flip had no detectable effect."""
    dead_floor_db: float | None = None
    """The smallest effect that this search could detect, relative to a typical element's."""
    advice: list[str] = []
