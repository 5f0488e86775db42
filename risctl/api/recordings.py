"""The route by which a script measures within its recording."""

import asyncio
import hashlib
from typing import Self

from anyio import to_thread
from fastapi import APIRouter, Response
from pydantic import Field, model_validator
from pydantic_core import to_json

from risctl import limits
from risctl.api.common import IdempotencyKey, Page, Running
from risctl.api.jobs import awaited
from risctl.errors import ConflictError
from risctl.jobs.kinds.recording import Batch
from risctl.jobs.measurement import Measurement, measurements
from risctl.jobs.model import Job
from risctl.jobs.pattern_lists import PatternList, tagged_patterns
from risctl.jobs.requests import AnyPattern
from risctl.jobs.service import Service
from risctl.patterns import parse_pattern
from risctl.settings import Settings, blame, field_error
from risctl.store.readings import Readings
from risctl.tags import Tags

router = APIRouter(prefix="/v1/jobs/{id}", tags=["jobs"])

_STARTING_S = 30  # how long a request waits for a queued recording to get the oracle


class RecordRequest(Settings):
    """One `pattern`, or a batch of `patterns`. With neither, the pattern in place is measured."""

    pattern: AnyPattern = None
    patterns: PatternList | None = Field(None, max_length=limits.BATCH)
    """An empty list measures nothing, and keeps the recording from timing out."""
    tags: Tags = {}
    """For every measurement of this request."""

    @model_validator(mode="after")
    def _one_or_many(self) -> Self:
        if self.pattern is not None and self.patterns is not None:
            raise field_error("patterns", "give either this or `pattern`")
        return self

    def batch(self, job: Job, key: str | None) -> Batch:
        outline = job.surface
        fingerprint = hashlib.sha256(self.model_dump_json().encode()).hexdigest()[:16]
        if self.patterns is not None:
            entries = list(tagged_patterns(self.patterns, outline))
            tags = [self.tags | own for _, own in entries]
            return Batch([pattern for pattern, _ in entries], tags, key, fingerprint)
        with blame("pattern"):
            given = self.pattern is not None
            one = parse_pattern(self.pattern, outline.elements, outline.shape) if given else None
        return Batch([one], [self.tags], key, fingerprint)


@router.post("/measure", response_model=Measurement | Page[Measurement])
async def record(
    service: Running,
    id: str,
    body: RecordRequest | None = None,
    idempotency_key: IdempotencyKey = None,
) -> Response:
    """Measure and store. The reply is the measurement, or for a batch a page of them."""
    body, job = body or RecordRequest(), await awaited(service, id, _past_its_start, _STARTING_S)
    if job.kind != "recording":
        raise ConflictError(f"job {id} is no recording, so it chooses its own patterns")
    batch = body.batch(job, idempotency_key)
    pages: list[Readings] = []
    if job.state != "running":
        pages = await to_thread.run_sync(_stored, service, job, batch)
    pages = pages or await asyncio.wrap_future(service.ask(id, batch))
    items = [item for page in pages for item in measurements(page)]
    reply = items[0] if body.patterns is None else {"items": items, "next": None}
    return Response(to_json(reply), media_type="application/json")


def _past_its_start(job: Job) -> bool:
    due = job.state in ("queued", "running") and not job.held_by
    return job.kind != "recording" or not due or job.progress.stage != "starting"


def _stored(service: Service, job: Job, batch: Batch) -> list[Readings]:
    """The answer to a repeated request that was carried out before the job stopped."""
    with service.jobs.open(job) as database:
        taken = batch.taken(database)
        whole = taken and len(taken) == len(batch.patterns)
        return list(database.pages(taken.start - 1, taken[-1])) if whole else []
