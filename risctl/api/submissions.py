"""Routes that queue a job, one for each kind."""

import asyncio
from pathlib import Path
from typing import Annotated, Any

from anyio import to_thread
from fastapi import APIRouter, Depends, Request, Response

from risctl.api.bodies import from_query, raw_file, uploaded
from risctl.api.common import IdempotencyKey, Running
from risctl.api.threads import INSPECTING
from risctl.jobs.admission import Admission
from risctl.jobs.kinds.board_check import BoardCheckRequest
from risctl.jobs.kinds.calibration import CalibrationRequest, TableRequest
from risctl.jobs.kinds.optimization import OptimizationRequest
from risctl.jobs.kinds.recording import RecordingRequest
from risctl.jobs.kinds.scan import FileScanRequest, ScanRequest
from risctl.jobs.kinds.track import TrackRequest
from risctl.jobs.model import Job
from risctl.jobs.requests import JobRequest

router = APIRouter(prefix="/v1", tags=["jobs"])


class _Submission:
    def __init__(
        self, service: Running, request: Request, response: Response, key: IdempotencyKey
    ) -> None:
        self._service, self._request, self._response, self._key = service, request, response, key

    async def of(self, body: JobRequest, upload: Path | None = None) -> Job:
        inline = isinstance(getattr(body, "oracle", None), dict)
        slow = inline or upload or isinstance(body, ScanRequest | BoardCheckRequest)
        run = INSPECTING.run if slow else to_thread.run_sync
        # The body has been read, so the only message still to come is that the sender has gone.
        gone = asyncio.ensure_future(self._request.receive())
        try:
            job: Job = await run(self._service.submit, body, self._key, upload, gone.done)
        finally:
            gone.cancel()
        self._response.headers["Location"] = f"/v1/jobs/{job.id}"
        return job

    async def of_file(self, kind: type[JobRequest]) -> Job:
        body = from_query(kind, self._request)
        async with uploaded(self._request, self._service.data.scratch) as upload:
            return await self.of(body, upload)


async def _submission(
    service: Running, request: Request, response: Response, idempotency_key: IdempotencyKey = None
) -> _Submission:
    return _Submission(service, request, response, idempotency_key)


Submission = Annotated[_Submission, Depends(_submission)]


@router.post("/jobs", status_code=202)
async def submit_job(submission: Submission, body: OptimizationRequest) -> Job:
    """A job that searches for the best pattern."""
    return await submission.of(body)


@router.get("/submissions/{key:path}")
def find_submission(service: Running, key: str) -> Job:
    """The job that was queued under this Idempotency-Key. It queues nothing."""
    return service.submitted(key)


@router.post("/jobs/check")
async def check_job(service: Running, body: OptimizationRequest) -> dict[str, Any]:
    """The request with every default filled in, or its error. Nothing is queued."""
    admission = Admission(
        "", Path(), None, service.oracles, service.jobs.get, service.data.job_path
    )
    return (await INSPECTING.run(body.admit, admission)).request


@router.post("/scans", status_code=202)
async def submit_scan(submission: Submission, body: ScanRequest) -> Job:
    """A job that measures a list of patterns, random ones or a codebook, in order."""
    return await submission.of(body)


@router.post("/scans/file", status_code=202, openapi_extra=raw_file(FileScanRequest))
async def submit_file_scan(submission: Submission) -> Job:
    """A job that measures the patterns of the file in the body, in order."""
    return await submission.of_file(FileScanRequest)


@router.post("/recordings", status_code=202)
async def submit_recording(submission: Submission, body: RecordingRequest) -> Job:
    """A job that holds the oracle for a script, which calls /v1/jobs/{id}/measure."""
    return await submission.of(body)


@router.post("/tracks", status_code=202)
async def submit_track(submission: Submission, body: TrackRequest) -> Job:
    """A job that keeps the link tuned for a `budget`, for `duration_s`, or until it is finished."""
    return await submission.of(body)


@router.post("/board-checks", status_code=202)
async def submit_board_check(submission: Submission, body: BoardCheckRequest) -> Job:
    """A job that judges a board's wiring, its elements and its band."""
    return await submission.of(body)


@router.post("/calibrations", status_code=202)
async def submit_calibration(submission: Submission, body: CalibrationRequest) -> Job:
    """A job that fits a twin and stores it as a new oracle. Read its `warnings`."""
    return await submission.of(body)


@router.post("/calibrations/table", status_code=202, openapi_extra=raw_file(TableRequest))
async def submit_table(submission: Submission) -> Job:
    """A job that fits a twin to the table of patterns and readings in the body."""
    return await submission.of_file(TableRequest)
