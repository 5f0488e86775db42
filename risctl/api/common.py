"""What the route modules share."""

import secrets
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Generic, TypeVar

from anyio import to_thread
from fastapi import Depends, Header, Request
from fastapi.responses import StreamingResponse
from pydantic import BaseModel
from starlette.types import Receive, Scope, Send

from risctl import limits
from risctl.jobs.model import Job
from risctl.jobs.service import Service
from risctl.store.database import require_space, storing

T = TypeVar("T")

BINARY = "application/octet-stream"


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


Running = Annotated[Service, Depends(_service)]
IdempotencyKey = Annotated[
    str | None,
    Header(max_length=200, description="Repeating a request with its key does nothing twice."),
]


async def current(service: Service, id: str) -> Job:
    """The job, with no thread unless it has to be read from the disk."""
    if job := service.jobs.peek(id):
        return job
    return await to_thread.run_sync(service.jobs.get, id)


class Page(BaseModel, Generic[T]):
    """`next` is the value to pass as `after`, or null at the end."""

    items: list[T]
    next: int | None


def attachment(filename: str) -> dict[str, str]:
    """`filename` is made of ids and oracle names, which need no escaping."""
    return {"Content-Disposition": f'attachment; filename="{filename}"'}


def download(
    service: Service, write: Callable[[Path], str], media_type: str = BINARY
) -> StreamingResponse:
    """Send a file that has to be written in full first. `write` returns the name to give it."""
    require_space(service.data.scratch)
    path = service.data.scratch / secrets.token_hex(8)
    try:
        with storing(path):
            filename = write(path)
    except BaseException:
        path.unlink(missing_ok=True)
        raise
    return _Download(path, filename, media_type)


class _Download(StreamingResponse):
    """Removes its file when it is done, also if the client went away half way."""

    def __init__(self, path: Path, filename: str, media_type: str) -> None:
        self._path, self._file = path, path.open("rb")
        super().__init__(
            iter(lambda: self._file.read(limits.MIB), b""),
            headers={**attachment(filename), "Content-Length": str(path.stat().st_size)},
            media_type=media_type,
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            await super().__call__(scope, receive, send)
        finally:
            self._file.close()
            self._path.unlink()
