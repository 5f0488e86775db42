"""What goes into one file: some jobs' readings as they are now, with their tags and provenance."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, nullcontext
from functools import cached_property
from typing import Any

from risctl import limits
from risctl.errors import ConflictError, InputError
from risctl.jobs.model import Job, Status
from risctl.search.outline import Outline
from risctl.store.job_database import JobDatabase
from risctl.store.readings import Readings
from risctl.tags import TagType, TagValue


class Export(ExitStack):
    """With `many`, the file has the layout for several jobs, even for one.

    A job's file is open only while a page is read: an open snapshot keeps SQLite from reusing its
    write-ahead log. The exception is a track that may drop its oldest readings meanwhile. An export
    that `holds_snapshot` must be read without delay, and then closed.
    """

    def __init__(self, jobs: Sequence[Job], open_job: Callable[[Job], JobDatabase], many: bool):
        super().__init__()
        self.many, self._open = many, open_job
        self._held: dict[str, JobDatabase] = {}
        self._indices: dict[str, range] = {}
        try:
            self.jobs = [self._snapshot(job) for job in jobs]
        except BaseException:
            self.close()
            raise
        self.count = sum(map(len, self._indices.values()))

    def _snapshot(self, job: Job) -> Job:
        live = job.kind == "track" and job.state in ("queued", "running")
        if live and job.measurements > limits.READINGS // 2:
            self._held[job.id] = self.enter_context(self._open(job))
        with self.database(job) as database:
            database.freeze()
            self._indices[job.id] = database.indices()
            # The latest readings may have brought tags that the job does not list yet.
            if not job.finished and (status := database.status()):
                tags = Status.model_validate_json(status).measurement_tags
                job = job.changed(measurement_tags=tags)
            return job.changed(measurements=database.count())

    @property
    def holds_snapshot(self) -> bool:
        return bool(self._held)

    def database(self, job: Job) -> AbstractContextManager[JobDatabase]:
        return nullcontext(self._held[job.id]) if job.id in self._held else self._open(job)

    @cached_property
    def outline(self) -> Outline:
        """That of all the readings. Raises InputError if they cannot share one table."""
        first, *others = [job for job in self.jobs if job.measurements] or self.jobs[:1]
        for job in others:
            if difference := first.surface.difference(job.surface):
                raise InputError(
                    f"job {job.id} does not fit into one table with job {first.id}, as "
                    f"{difference}; export them apart, or as json"
                )
        return first.surface

    @cached_property
    def tags(self) -> dict[str, TagType]:
        """The measurements' tags, then the jobs'. One that is text anywhere counts as text."""
        found = [pair for job in self.jobs for pair in job.measurement_tags.items()]
        for job in self.jobs:
            found += [(n, "text" if isinstance(v, str) else "number") for n, v in job.tags.items()]
        texts = {name for name, kind in found if kind == "text"}
        return {name: "text" if name in texts else "number" for name, _ in found}

    def pages_of(self, job: Job) -> Iterator[Readings]:
        left = self._indices[job.id]
        while left:
            with self.database(job) as database:
                page = database.page(left.start - 1, min(len(left), limits.PAGE))
            if page is None or page.first != left.start:
                raise ConflictError(
                    f"job {job.id} no longer holds reading {left.start}; export it again"
                )
            yield page
            left = left[len(page) :]

    def pages(self) -> Iterator[tuple[Job, Readings]]:
        return ((job, page) for job in self.jobs for page in self.pages_of(job))

    def document(self, job: Job) -> dict[str, Any]:
        """The job as the API shows it, but with all changes of its settings."""
        with self.database(job) as database:
            changes = list(map(json.loads, database.events("changes")))
        return job.model_dump(mode="json") | {"changes": changes}

    def provenance(self) -> str:
        """The job's document, or a list of them, as JSON.

        It is ASCII only, as MATLAB releases differ in how they read other characters.
        """
        documents = ", ".join(json.dumps(self.document(job)) for job in self.jobs)
        return f"[{documents}]" if self.many else documents


def tag_values(job: Job, page: Readings, name: str) -> list[TagValue | None]:
    """For each reading its own tag, or else its job's, or else None."""
    of_job = job.tags.get(name)
    return [tags.get(name, of_job) for tags in page.tags] or [of_job] * len(page)
