"""Routes that submit, list and steer jobs."""

import time
from typing import Annotated

import anyio
from anyio import to_thread
from fastapi import APIRouter, Header, Query, Request, Response
from pydantic import Field

from risctl import limits
from risctl.api.bodies import RAW_FILE, uploaded
from risctl.api.common import Page, Running
from risctl.jobs.model import ENDED, Job, State
from risctl.jobs.requests import CalibrationRequest, JobRequest, TableRequest
from risctl.jobs.service import Service
from risctl.settings import Settings

router = APIRouter(prefix="/v1", tags=["jobs"])

_POLL_S = 0.02
IdempotencyKey = Annotated[
    str | None,
    Header(max_length=200, description="Repeating a request with its key returns the same job."),
]


class JobsQuery(Settings):
    after: int | None = Field(None, ge=0, le=limits.SEED)
    limit: int = Field(50, ge=1, le=1000)
    state: State | None = None
    oracle: str | None = None


class WaitQuery(Settings):
    wait: float = Field(0, ge=0, le=limits.WAIT_S)
    """Seconds to wait for the job to end or be interrupted."""


def _accepted(job: Job, response: Response) -> Job:
    response.headers["Location"] = f"/v1/jobs/{job.id}"
    return job


async def current(service: Service, id: str) -> Job:
    if job := service.ledger.peek(id):
        return job
    return await to_thread.run_sync(service.ledger.get, id)


@router.post("/jobs", status_code=202)
def submit_job(
    service: Running, body: JobRequest, response: Response, idempotency_key: IdempotencyKey = None
) -> Job:
    return _accepted(service.submit(body, idempotency_key), response)


@router.post("/calibrations", status_code=202)
def submit_calibration(
    service: Running,
    body: CalibrationRequest,
    response: Response,
    idempotency_key: IdempotencyKey = None,
) -> Job:
    """A job that fits a twin and stores it as a new oracle. Read its `warnings`."""
    return _accepted(service.submit(body, idempotency_key), response)


@router.post("/calibrations/table", status_code=202, openapi_extra=RAW_FILE)
async def submit_table(
    service: Running,
    request: Request,
    response: Response,
    query: Annotated[TableRequest, Query()],
    idempotency_key: IdempotencyKey = None,
) -> Job:
    """A job that fits a twin to the table of patterns and readings in the body."""
    async with uploaded(request, service.data.scratch) as upload:
        job = await to_thread.run_sync(service.submit_table, query, upload, idempotency_key)
    return _accepted(job, response)


@router.get("/jobs")
def list_jobs(service: Running, query: Annotated[JobsQuery, Query()]) -> Page[Job]:
    """Newest first."""
    jobs, onward = service.ledger.page(query.after, query.limit, query.state, query.oracle)
    return Page[Job](items=jobs, next=onward)


@router.get("/jobs/{id}")
async def get_job(service: Running, id: str, query: Annotated[WaitQuery, Query()]) -> Job:
    deadline = time.monotonic() + query.wait
    job = await current(service, id)
    while job.state not in ENDED and time.monotonic() < deadline and not service.closing.is_set():
        await anyio.sleep(_POLL_S)
        job = await current(service, id)
    return job


@router.post("/jobs/{id}/cancel")
def cancel_job(service: Running, id: str) -> Job:
    """Stop for good. The job keeps its readings, and reports its best pattern so far."""
    return service.cancel(id)


@router.post("/jobs/{id}/pause")
def pause_job(service: Running, id: str) -> Job:
    """Stop after the reading in progress, and free the oracle."""
    return service.pause(id)


@router.post("/jobs/{id}/resume")
def resume_job(service: Running, id: str) -> Job:
    """Go on with a paused or interrupted job, or release one that waits behind such a job."""
    return service.resume(id)


@router.delete("/jobs/{id}", status_code=204)
def delete_job(service: Running, id: str) -> None:
    service.delete(id)
