"""Routes that list and steer jobs."""

import time
from collections.abc import Callable
from typing import Annotated, Any

import anyio
from fastapi import APIRouter, Query
from pydantic import Field

from risctl import limits
from risctl.api.common import Page, Running, current
from risctl.api.threads import STOPPING
from risctl.jobs.model import ENDED, Job, Kind, State, StopRequest
from risctl.jobs.requests import Label, Notes
from risctl.jobs.service import Service
from risctl.settings import Settings
from risctl.tags import Tags

router = APIRouter(prefix="/v1/jobs", tags=["jobs"])

_POLL_S = 0.02
_STOPPING_S = 2  # how long a stop waits, so that its reply usually shows the new state


class JobFilter(Settings):
    state: State | None = None
    oracle: str | None = None
    kind: Kind | None = None
    tag: list[str] = Field([], max_length=limits.TAGS)
    """NAME=VALUE, or NAME for any value. With several, a job must have them all."""

    def conditions(self) -> dict[str, Any]:
        pairs = (text.partition("=") for text in self.tag)
        tags = [(name, value if equals else None) for name, equals, value in pairs]
        return {"state": self.state, "oracle": self.oracle, "kind": self.kind, "tags": tags}


class JobsQuery(JobFilter):
    after: int | None = Field(None, ge=0, le=limits.SEED)
    limit: int = Field(50, ge=1, le=1000)


class WaitQuery(Settings):
    wait: float = Field(0, ge=0, le=limits.WAIT_S)
    """Seconds to wait for the job to end or be interrupted."""


class JobEdit(Settings):
    """What is left out stays as it is."""

    label: Label | None = None
    notes: Notes | None = None
    tags: Tags | None = None
    """Replaces all of the job's tags."""


async def awaited(service: Service, id: str, done: Callable[[Job], bool], wait_s: float) -> Job:
    """The job, once it is `done` or the time is up."""
    deadline = time.monotonic() + wait_s
    job = await current(service, id)
    while not (done(job) or service.closing.is_set()) and time.monotonic() < deadline:
        await anyio.sleep(_POLL_S)
        job = await current(service, id)
    return job


async def _stop(service: Service, id: str, request: StopRequest) -> Job:
    service.signal(id, request)
    await STOPPING.run(service.stop, id, request)
    return await awaited(service, id, lambda job: not job.stop_requested, _STOPPING_S)


@router.get("")
def list_jobs(service: Running, query: Annotated[JobsQuery, Query()]) -> Page[Job]:
    """Newest first."""
    jobs, onward = service.jobs.page(query.after, query.limit, **query.conditions())
    return Page[Job](items=jobs, next=onward)


@router.get("/{id}")
async def get_job(service: Running, id: str, query: Annotated[WaitQuery, Query()]) -> Job:
    return await awaited(service, id, lambda job: job.state in ENDED, query.wait)


@router.patch("/{id}")
def edit_job(service: Running, id: str, body: JobEdit) -> Job:
    """Change a job's label, notes or tags, in any state."""
    return service.edit(id, **body.model_dump(exclude_none=True))


@router.post("/{id}/cancel")
async def cancel_job(service: Running, id: str) -> Job:
    """Stop for good. The job keeps its readings, and reports its best pattern so far."""
    return await _stop(service, id, "cancelled")


@router.post("/{id}/pause")
async def pause_job(service: Running, id: str) -> Job:
    """Stop after the reading in progress, and free the oracle."""
    return await _stop(service, id, "paused")


@router.post("/{id}/finish")
async def finish_job(service: Running, id: str) -> Job:
    """End a recording or a track as `succeeded`."""
    return await _stop(service, id, "finished")


@router.post("/{id}/resume")
def resume_job(service: Running, id: str) -> Job:
    """Go on with a paused or interrupted job, or release one that is held."""
    return service.resume(id)


@router.delete("/{id}", status_code=204)
def delete_job(service: Running, id: str) -> None:
    service.delete(id)
