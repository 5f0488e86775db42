"""An optimization: the baseline, a search, and the verification of its winner."""

from risctl.jobs.admission import Admission
from risctl.jobs.assignment import Outcome, RunningJob
from risctl.jobs.conclusion import conclude
from risctl.jobs.judge import Judge
from risctl.jobs.measuring import start_measuring
from risctl.jobs.model import Job, Status
from risctl.jobs.requests import JobId, OracleName, PatternRequest
from risctl.jobs.results import PatternResult
from risctl.jobs.resuming import search_or_resume
from risctl.oracle import decibels, mean_gain
from risctl.patterns import parse_pattern
from risctl.search.optimizer import Optimizer
from risctl.search.outline import Outline
from risctl.search.plan import Plan
from risctl.settings import field_error, parse


class OptimizationRequest(PatternRequest, Plan):
    """An optimization."""

    warm_start: JobId | None = None
    """An earlier job whose winner and readings `auto` starts from."""
    twin: OracleName | None = None
    """The oracle whose model a model-based optimizer searches."""

    def admit(self, admission: Admission) -> Job:
        status = admission.status_on("oracle", self.oracle)
        searched = status.surface
        if self.twin:
            status, searched = self._with_twin(status, admission.status_on("twin", self.twin))
        if self.warm_start:
            self.require_warm_starts()
            if self.twin:
                raise field_error("warm_start", "cannot be combined with `twin`; leave one out")
            admission.check_warm_start(self.warm_start, status.surface)
        return admission.job("optimization", self.completed(searched), status)

    def _with_twin(self, status: Status, twin: Status) -> tuple[Status, Outline]:
        """The job's status, and the part of the oracle's readings that the twin covers."""
        optimizer: object = self.optimizer
        while isinstance(optimizer, Optimizer) and not optimizer.needs_model():
            optimizer = getattr(optimizer, "init", None)
        if not isinstance(optimizer, Optimizer):
            raise field_error("twin", "this optimizer uses no model; choose 'tabu' or 'tabp'")
        if not twin.surface.has_model:
            raise field_error("twin", "that oracle has no model; name a calibrated twin")
        outline, columns = status.surface, status.surface.columns_of(twin.surface)
        if twin.surface.elements != outline.elements or columns is None:
            raise field_error(
                "twin", "its elements or frequency differ from the oracle's, or its links; refit it"
            )
        warnings = [*status.warnings, *(f"twin: {warning}" for warning in twin.warnings)]
        if twin.surface.points < outline.points:
            warnings.append(
                "the twin covers part of the band: compare predicted_gain_db with objective_db, "
                "as gain_db averages the whole band"
            )
        covered = outline.restricted(columns).changed(has_model=True)
        return status.changed(warnings=warnings), covered


def run(job: RunningJob) -> Outcome:
    request = parse(OptimizationRequest, job.request)
    assert request.seed is not None
    found = start_measuring(job, request.seed, request.baseline)
    outline, twin = job.writer.status.surface, job.assignment.twin and job.assignment.twin.build()
    columns = outline.columns_of(Outline.of(twin)) if twin else None
    judge = Judge.of(request.objective, outline, columns)
    job.writer.costs = judge.costs

    ending = search_or_resume(job, request, found, (twin or job.oracle).models, columns)
    winner = parse_pattern(ending.winner, outline.elements)
    held = parse_pattern(ending.held, outline.elements) if ending.held else None
    outcome = conclude(job, request, judge, winner, ending.reason, held)
    assert isinstance(outcome.result, PatternResult)
    result = outcome.result.changed(model_evaluations=ending.evaluations)
    if twin:
        predicted = twin.measure(parse_pattern(result.pattern, outline.elements))
        first_link = predicted[: len(predicted) // len(twin.links)]
        result = result.changed(predicted_gain_db=decibels(mean_gain(first_link)))
    return Outcome(outcome.state, result)
