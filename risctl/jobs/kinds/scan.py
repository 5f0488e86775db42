"""A scan: a fixed list of patterns, measured in order."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from risctl import limits
from risctl.files.pattern_list import read_pattern_list
from risctl.jobs.admission import Admission
from risctl.jobs.assignment import Outcome, RunningJob
from risctl.jobs.conclusion import conclude
from risctl.jobs.difference import DifferenceOracle
from risctl.jobs.judge import Judge
from risctl.jobs.measuring import start_measuring
from risctl.jobs.model import Job
from risctl.jobs.pattern_lists import PatternList, check_scan_size, most_patterns, tagged_patterns
from risctl.jobs.requests import Keep, PatternRequest
from risctl.jobs.storing_oracle import StoringOracle
from risctl.patterns import random_patterns
from risctl.physics.codebook import Codebook
from risctl.search.outline import Outline
from risctl.search.search import Stop
from risctl.settings import blame, field_error, parse
from risctl.store.job_database import JobDatabase, Tagged
from risctl.tags import TagType, with_tag_types


class _AnyScan(PatternRequest):
    repeats: int = Field(1, ge=1, le=limits.READINGS)
    """How many times in a row each pattern is measured."""
    verify: int = Field(0, ge=0, le=limits.VERIFY)
    """Fresh readings of the best pattern."""
    keep: Keep | None = "found"
    """What is left on the surface: the pattern found there, the winner, or the better of them."""
    difference: bool = False
    """Read each pattern and its inverse, and store half the difference. It needs phase."""

    def completed(self, outline: Outline) -> Self:
        if not self.difference:
            return super().completed(outline)
        if outline.magnitude_only:
            raise field_error(
                "difference", "the readings have no phase, so no path would cancel; leave this out"
            )
        link_keys = {
            "baseline": self.baseline not in (None, "current"),
            "verify": self.verify > 0,
            "keep": self.keep in ("winner", "better"),
        }
        for key, is_set in link_keys.items():
            if is_set:
                raise field_error(
                    key,
                    "does not go with `difference`, which is the same for a pattern and its "
                    "inverse, and so says nothing of the link; leave one of them out",
                )
        return super().completed(outline).model_copy(update={"baseline": None})

    def admit(self, admission: Admission) -> Job:
        status = admission.status_on("oracle", self.oracle)
        request = self.completed(status.surface)
        skipped = admission.oracles.compute(
            _plan, request, status.surface, admission.path, admission.upload
        )
        status = status.changed(warnings=[*status.warnings, *skipped])
        job = admission.job("scan", request, status)
        # The list is in the job's file, as it would weigh down every reply about the job.
        return job.changed(request={k: v for k, v in job.request.items() if k != "patterns"})

    @abstractmethod
    def listed(self, outline: Outline, upload: Path | None, skipped: list[str]) -> Iterable[Tagged]:
        """The patterns to measure. `skipped` is given a warning of what was passed over."""


class ScanRequest(_AnyScan):
    """A scan of `patterns`, of `random` ones, or of a `codebook`."""

    patterns: PatternList | None = None
    random: int | None = Field(None, ge=1, le=limits.SCAN_PATTERNS)
    """The number of random patterns."""
    codebook: Codebook | None = None
    """Steered patterns over ranges of angles."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if [self.patterns, self.random, self.codebook].count(None) != 2:
            raise field_error("patterns", "give exactly one of patterns, random and codebook")
        return self

    def listed(self, outline: Outline, upload: Path | None, skipped: list[str]) -> Iterator[Tagged]:
        check_scan_size(self.random or len(self.codebook or self.patterns or ()), self.repeats)
        if self.codebook is not None:
            with blame("codebook"):
                for pattern, angles in self.codebook.entries(outline):
                    yield pattern, {**angles}
        elif self.patterns is not None:
            yield from tagged_patterns(self.patterns, outline)
        rng = np.random.default_rng(self.seed)
        for _ in range(self.random or 0):
            yield random_patterns(rng, 1, outline.elements)[0], {}


class FileScanRequest(_AnyScan):
    """A scan of the patterns in an uploaded file."""

    column: str | None = Field(None, max_length=200)
    """The column or variable that holds the patterns, where the file leaves that open."""
    filename: str = Field("", max_length=255)
    """The file's name, to keep with the job."""

    def listed(self, outline: Outline, upload: Path | None, skipped: list[str]) -> Iterator[Tagged]:
        assert upload is not None
        most = most_patterns(self.repeats)
        return read_pattern_list(
            upload, outline.elements, outline.shape, self.column, most, skipped
        )


def _plan(request: _AnyScan, outline: Outline, path: Path, upload: Path | None) -> list[str]:
    """Store the whole list before the job is queued, so that a bad entry moves nothing."""
    skipped: list[str] = []

    def checked() -> Iterator[Tagged]:
        types: dict[str, TagType] = {}
        for pattern, tags in request.listed(outline, upload, skipped):
            types = with_tag_types(types, [tags])
            yield pattern, tags

    with JobDatabase(path, outline, create=True) as database:
        if not database.plan(checked()):
            raise field_error("patterns", "the list is empty; give at least one pattern")
    return skipped


def run(job: RunningJob) -> Outcome:
    # Wherever the list came from, it is in the job's file by now.
    keys = job.request.keys() & _AnyScan.model_fields.keys()
    request = parse(FileScanRequest, {key: job.request[key] for key in keys})
    assert request.seed is not None
    writer, repeats = job.writer, request.repeats
    found = start_measuring(job, request.seed, request.baseline)
    judge = Judge.of(request.objective, writer.status.surface)
    writer.costs, writer.expected = judge.costs, job.database.planned_count() * repeats
    source = job.oracle
    if request.difference:
        source = DifferenceOracle(source)
        source.restart_noise(request.seed, skip=writer.count)
    oracle = StoringOracle(replace(job, connected=source))
    reason = "completed"

    patterns_done, repeats_done = divmod(writer.count, repeats)
    left = (entry for entry in job.database.planned(patterns_done) for _ in range(repeats))
    steps = islice(left, repeats_done, None)
    try:
        while batch := list(islice(steps, oracle.batch_size)):
            patterns, tags = zip(*batch, strict=True)
            oracle.measure_many(np.array(patterns), tags)
    except Stop as stop:
        if stop.reason != "cancelled":
            raise
        reason = stop.reason
    writer.flush()
    best = job.database.best_pattern(repeats)
    return conclude(job, request, judge, found if best is None else best, reason)
