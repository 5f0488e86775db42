"""A board check: the wiring, the elements and the band of a new board."""

from collections.abc import Sequence

from pydantic import Field

from risctl.errors import RisctlError
from risctl.jobs.admission import Admission
from risctl.jobs.assignment import Outcome, RunningJob, StoredJob
from risctl.jobs.measuring import start_measuring
from risctl.jobs.model import Job, Status
from risctl.jobs.requests import JobId, JobRequest, NameOrSimulator
from risctl.jobs.results import BoardCheckResult
from risctl.jobs.storing_oracle import ReplayingOracle
from risctl.jobs.surface import leave_surface
from risctl.oracle import Reading
from risctl.search.outline import Outline
from risctl.search.search import Stop
from risctl.settings import Seed, field_error, parse, seed_or_random


class BoardCheckRequest(JobRequest):
    """A check of a board's wiring, elements and band."""

    oracle: NameOrSimulator = Field(examples=["sim"])
    """A name, or an inline simulator such as {"kind": "geometric"}."""
    budget: int | None = None
    """The most readings to take. By default three for each of N elements, and at least 2N + 256."""
    seed: Seed | None = None
    plate: JobId | None = None
    """An earlier job that measured a metal plate in the board's place. Its mean reading is used."""
    empty: JobId | None = None
    """An earlier job that measured that place with nothing in it."""

    def admit(self, admission: Admission) -> Job:
        from risctl.board_check.budget import checked_budget  # only a check pays for its imports

        status = admission.status_on("oracle", self.oracle)
        surface = status.surface
        budget = checked_budget(self.budget, surface.elements, surface.width)
        if self.plate is not None or self.empty is not None:
            if self.plate == self.empty:
                raise field_error("empty", "is the same job as `plate`; measure each by itself")
            plate = _reference(admission, "plate", self.plate, status)
            empty = _reference(admission, "empty", self.empty, status)
            admission.oracles.compute(_check_references, surface, [plate, empty])
        request = self.model_copy(update={"budget": budget, "seed": seed_or_random(self.seed)})
        return admission.job("board_check", request, status)


def _reference(admission: Admission, field: str, id: str | None, status: Status) -> StoredJob:
    if id is None:
        raise field_error(field, "is missing; each state is measured against `plate` and `empty`")
    job = admission.earlier(field, id)
    if not job.finished:  # or its mean could change before the check resumes
        raise field_error(field, f"job {id} is {job.state}; let it finish, or cancel it")
    if not job.measurements:
        raise field_error(field, f"job {id} has no readings; name a scan or a recording that has")
    difference = status.surface.difference(job.surface)
    if job.oracle_settings.get("gate") != status.oracle_settings.get("gate"):
        difference = "its gate differs"
    if difference:
        raise field_error(
            field, f"job {id} does not fit, as {difference}; measure it again on this oracle"
        )
    return StoredJob(job, admission.path_of(id))


def _check_references(surface: Outline, sources: Sequence[StoredJob]) -> None:
    from risctl.board_check.course import checked_references

    checked_references(surface, *map(_mean_reading, sources))


def _mean_reading(source: StoredJob) -> Reading:
    with source.open() as database:
        total = sum(page.values.sum(axis=0) for page in database.pages())
        mean: Reading = total / len(database.indices())
    return mean


def run(job: RunningJob) -> Outcome:
    from risctl.board_check.course import checked_references, run_check

    request, writer = parse(BoardCheckRequest, job.request), job.writer
    assert request.seed is not None and request.budget is not None
    start_measuring(job, request.seed)
    means = {source.job.id: _mean_reading(source) for source in job.assignment.earlier}
    references = None
    if request.plate and request.empty:
        references = checked_references(job.oracle, means[request.plate], means[request.empty])
    oracle = ReplayingOracle(job, columns=None, start=0)
    writer.expected = request.budget
    try:
        report = run_check(
            job.oracle, oracle.measure_many, request.budget, request.seed, references
        )
    except Stop as stop:
        if stop.reason != "diverged":
            raise
        raise RisctlError(
            "the resumed check left its record, as can happen after an upgrade or a change of "
            "the config; start a new check"
        ) from None
    kept = leave_surface(job)
    writer.show(fraction=1.0, remaining_s=None)
    return Outcome("succeeded", BoardCheckResult(**dict(report), kept=kept))
