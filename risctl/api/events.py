"""Server-sent events. Each reader pulls from the disk at its own pace, so none slows a job."""

import time
from collections.abc import AsyncIterator
from functools import lru_cache
from typing import Annotated, Any

import anyio
from anyio import to_thread
from fastapi import APIRouter, Header, Query, Request
from fastapi.responses import StreamingResponse
from pydantic_core import to_json

from risctl import limits
from risctl.api.common import Running, current
from risctl.errors import NotFoundError, StorageError
from risctl.jobs.measurement import measurements
from risctl.jobs.model import ENDED, Job
from risctl.jobs.service import Service
from risctl.store.database import damaged

router = APIRouter(prefix="/v1/jobs/{id}", tags=["readings"])

_POLL_S = 0.05
_KEEP_ALIVE_S = 10
_BLOCK_EVENTS = 250
_BLOCKS_KEPT = 32


class EventBlocks:
    """Readings as event text, rendered once for all the readers that follow a job."""

    def __init__(self, service: Service) -> None:
        self._jobs = service.jobs
        # Readers take turns in one thread: many would starve the event loop of the interpreter.
        self._turns = anyio.CapacityLimiter(1)
        self._rendered = lru_cache(_BLOCKS_KEPT)(self._render)  # stored readings never change

    async def following(self, job: Job, after: int) -> tuple[bytes, int]:
        """The next events and the last one's index. Blocks end alike for every reader."""
        until = min(after - after % _BLOCK_EVENTS + _BLOCK_EVENTS, job.measurements)
        return await to_thread.run_sync(self._rendered, job.id, after, until, limiter=self._turns)

    def _render(self, id: str, after: int, until: int) -> tuple[bytes, int]:
        with self._jobs.open(self._jobs.get(id)) as database:
            page = database.page(after, until - after)
        if page is None:
            raise damaged(database.path, f"reading {after + 1} is missing")
        events = (
            b"id: %d\nevent: measurement\ndata: %b\n\n" % (item["index"], to_json(item))
            for item in measurements(page)
        )
        return b"".join(events), page.last


class EventStream(StreamingResponse):
    media_type = "text/event-stream"


_EVENT = {"type": "object", "properties": {k: {"type": "string"} for k in ("event", "id", "data")}}
_DESCRIBED: dict[int | str, Any] = {200: {"content": {EventStream.media_type: {"schema": _EVENT}}}}


@router.get("/events", response_class=EventStream, responses=_DESCRIBED)
async def stream_events(
    service: Running,
    request: Request,
    id: str,
    after: Annotated[int, Query(ge=-1, le=limits.SEED)] = 0,
    last_event_id: Annotated[int | None, Header(ge=0, le=limits.SEED)] = None,
) -> EventStream:
    """A `measurement` event for each reading, with its index as id, and a `job` event on a change.

    The stream closes after the `job` event that shows the job ended or interrupted.
    """
    await current(service, id)
    start = max(after, 0) if last_event_id is None else last_event_id
    return EventStream(_events(service, id, start, request.app.state.event_blocks))


async def _events(
    service: Service, id: str, after: int, blocks: EventBlocks
) -> AsyncIterator[bytes]:
    shown, sent_at = None, time.monotonic()
    try:
        while not service.closing.is_set():
            job, chunk = await current(service, id), b""
            if after < job.measurements:
                chunk, after = await blocks.following(job, after)
            caught_up = after >= job.measurements
            # A reader that is behind must not take the job's end for the end of its readings.
            if job is not shown and (caught_up or job.state not in ENDED):
                chunk += b"event: job\ndata: %b\n\n" % job.model_dump_json().encode()
                shown = job
            if chunk or time.monotonic() - sent_at > _KEEP_ALIVE_S:
                yield chunk or b": waiting\n\n"
                sent_at = time.monotonic()
            if caught_up and job.state in ENDED:
                return
            await anyio.sleep(_POLL_S if caught_up else 0)
    except (NotFoundError, StorageError):
        return  # the job was deleted, or its file is unreadable, which the other routes report
