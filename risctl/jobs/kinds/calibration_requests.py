"""What a calibration is asked for, and whether that can be fitted."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from risctl import limits
from risctl.jobs.admission import Admission
from risctl.jobs.kinds.calibration_table import TableKeys, import_table
from risctl.jobs.model import Job, Status
from risctl.jobs.requests import JobId, JobRequest, OracleName
from risctl.search.objectives import Band
from risctl.search.outline import Outline
from risctl.settings import Seed, blame, field_error, seed_or_random
from risctl.twins import default_budget, forecast


class Coverage(Band):
    """The frequencies and links that a twin is to hold."""

    points: int | None = Field(None, ge=1, le=limits.POINTS)
    """Fit at most this many of the band's frequencies, evenly spread."""

    def outline(self, sources: Sequence[Outline]) -> Outline:
        """That of the twin, for readings from these sources. The first has the say."""
        surface = sources[0]
        with blame("frequency_hz" if self.frequency_hz else "start_hz"):
            band = np.arange(surface.points)[self.select(surface.frequencies_hz)]
        if (count := 1 if self.frequency_hz else self.points or len(band)) < len(band):
            spread = np.linspace(0, len(band) - 1, count) if count > 1 else [(len(band) - 1) // 2]
            band = band[np.rint(spread).astype(int)]
        links = self.chosen_links(surface.links)
        covered = surface.restricted([link * surface.points + at for link in links for at in band])
        return covered.changed(magnitude_only=any(source.magnitude_only for source in sources))


class _TwinRequest(Coverage, JobRequest):
    """What all calibrations are told, wherever their readings come from."""

    name: OracleName = Field(examples=["twin"])
    """The name of the oracle to create."""
    seed: Seed | None = None

    def _job(
        self, admission: Admission, status: Status, budget: int = 0, earlier: Sequence[Job] = ()
    ) -> Job:
        sources = [job.surface for job in (status, *earlier)]
        twin, warnings = self.outline(sources), [*status.warnings]
        for job in earlier:
            _check_fits(job, twin, status.surface)
        if twin.magnitude_only and not all(source.magnitude_only for source in sources):
            warnings.append("Some of the readings have no phase, so all are fitted as magnitudes.")
        readings = budget + sum(job.measurements for job in (status, *earlier))
        warnings += forecast(twin.elements, readings, twin.links, twin.magnitude_only, twin.points)
        filled: dict[str, object] = {"seed": seed_or_random(self.seed)}
        if len(twin.frequencies_hz) == 1 and not (self.start_hz or self.stop_hz):
            filled["frequency_hz"] = twin.frequencies_hz[0]
        request = self.model_copy(update=filled)
        return admission.job("calibration", request, status.changed(warnings=warnings))


def _check_fits(job: Job, twin: Outline, first: Outline) -> None:
    surface = job.surface
    # A lone link may go by another name, but one of several is told by its name alone.
    named = len(first.links) == 1 or set(twin.links) <= set(surface.links)
    if surface.elements != twin.elements or surface.columns_of(twin) is None or not named:
        raise field_error("jobs", f"job {job.id} has other elements or frequencies or links")
    if surface.unit != twin.unit:
        raise field_error("jobs", f"job {job.id} is in {surface.unit}, not {twin.unit}; drop it")


class TableRequest(TableKeys, _TwinRequest):
    """A calibration from an uploaded table."""

    def admit(self, admission: Admission) -> Job:
        assert admission.upload is not None
        admission.oracles.require_free(self.name)
        status = admission.oracles.compute(
            import_table, admission.upload, self, self.frequency_hz, admission.path
        )
        return self._job(admission, status)


class CalibrationRequest(_TwinRequest):
    """A calibration from new readings, from those of earlier jobs, or from both."""

    oracle: str | None = None
    """The oracle to measure."""
    budget: int | None = Field(None, ge=1, le=limits.READINGS)
    """How many patterns to measure."""
    jobs: list[JobId] = Field([], max_length=100)
    """Earlier jobs whose readings are fitted too."""

    @model_validator(mode="after")
    def _has_readings(self) -> Self:
        if self.oracle is None and not self.jobs:
            raise field_error("oracle", "name an oracle to measure, or earlier `jobs` to fit")
        if self.oracle is None and self.budget:
            raise field_error("budget", "nothing is measured without an `oracle`; leave it out")
        if len(set(self.jobs)) < len(self.jobs):
            raise field_error("jobs", "a job is listed twice; list each once")
        return self

    def admit(self, admission: Admission) -> Job:
        admission.oracles.require_free(self.name)
        earlier = [admission.earlier("jobs", id) for id in self.jobs]
        for job in earlier:
            if job.state in ("queued", "running"):
                raise field_error("jobs", f"job {job.id} is {job.state}; wait for it, or pause it")
        if self.oracle is None:
            return self._job(admission, Status(surface=earlier[0].surface), 0, earlier)
        status = admission.status_on("oracle", self.oracle)
        twin = self.outline([job.surface for job in (status, *earlier)])
        budget = self.budget or default_budget(twin.elements, twin.links, twin.magnitude_only)
        return self.model_copy(update={"budget": budget})._job(admission, status, budget, earlier)
