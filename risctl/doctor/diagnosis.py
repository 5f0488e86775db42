"""What the doctor found."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from risctl.oracle import ONE_LINK, Unit

Verdict = Literal["good", "caution", "bad"]


class LinkDiagnosis(BaseModel):
    """The figures of one link."""

    model_config = ConfigDict(allow_inf_nan=False, use_attribute_docstrings=True)

    gain_db: float
    snr_db: float | None
    responds: bool
    """Whether the pattern moves this link by more than its noise."""


class Diagnosis(BaseModel):
    """A field is null where its test was not asked for, or cannot be made on this oracle."""

    model_config = ConfigDict(allow_inf_nan=False, use_attribute_docstrings=True)

    verdict: Verdict = "good"
    """Whether the bench is ready, can be used with care, or gives wrong readings."""
    summary: str = ""
    """The verdict and its reasons, in one sentence."""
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
    """The mean gain over random patterns and all links, in `unit`."""
    unit: Unit = "dB"
    links: dict[str, LinkDiagnosis] = {}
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
    looks_like_decibels: bool = False
    """Whether the oracle seems to return levels in dB, where it should return amplitudes."""
    outliers: int = 0
    """How many readings lay far from their repeats. The other figures leave them out."""
    outlier_db: float | None = None
    """The level of the worst of them, over the usual one."""
    phase_locked: bool | None = None
    """Null if there is no phase. If false, the other figures are for magnitudes."""
    latency_s: float | None = None
    lag_s: float | None = None
    """How long a stream of samples takes to show a new pattern."""
    suggested_latency_s: float | None = None
    """Null if `latency_s` is neither too short nor needlessly long."""
    measured_rate_hz: float | None = None
    """The samples a second that the stream carries."""
    settle_s: float | None = None
    settled: bool | None = None
    """Whether `settle_s` is long enough."""
    suggested_settle_s: float | None = None
    dead_elements: list[int] | None = None
    """Elements, counted from 1, that were shown to have no effect."""
    undetermined_elements: list[int] | None = None
    """Those that were too weak to tell from a dead one."""
    dead_floor_db: float | None = None
    """The smallest effect that this search could detect, relative to a typical element's."""
    advice: list[str] = []

    @property
    def receiver(self) -> dict[str, Any]:
        """The receiver's entry in `instruments`, with its kind; empty for a simulator."""
        vna, other = self.instruments.get("vna"), self.instruments.get("receiver")
        if isinstance(vna, dict):
            return {"kind": "vna", **vna}
        return other if isinstance(other, dict) else {}

    @property
    def quantity(self) -> str:
        """What the readings are, for use in a sentence."""
        names = list(self.links or ONE_LINK)
        if len(names) > 1:
            return "the links"
        return "the received power" if self.unit != "dB" or names == ["power"] else names[0]
