"""Request bodies within their limits: JSON in memory, uploads on disk."""

import codecs
import os
import re
import secrets
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any, TypeVar

import pydantic_core
from anyio import to_thread
from pydantic import BaseModel
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from risctl import limits
from risctl.api.problems import problem
from risctl.errors import InputError
from risctl.settings import parse
from risctl.store.database import require_space, storing

S = TypeVar("S", bound=BaseModel)

_UPLOAD_PATHS = re.compile(
    r"/v1/(oracles/[^/]+/(touchstone|pattern-file)|calibrations/table|scans/file)"
)
_ANY_FILE = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}


def raw_file(query: type[BaseModel] | None = None) -> dict[str, Any]:
    """Describes a route whose body is a file, and whose other keys are in the query."""
    parameters = [
        {
            "name": name,
            "in": "query",
            "required": field.is_required(),
            "description": field.description or "",
            "schema": {"type": "string"},
        }
        for name, field in (query.model_fields if query else {}).items()
    ]
    return {"requestBody": {"required": True, "content": _ANY_FILE}, "parameters": parameters}


def from_query(kind: type[S], request: Request) -> S:
    """A list or an object stands in a query as JSON."""
    fields, keys = kind.model_fields, dict[str, object](request.query_params)
    for key, text in request.query_params.items():
        if key in fields and fields[key].annotation is not str and text.startswith(("{", "[")):
            keys[key] = json_or_text(text)
    return parse(kind, keys)


def json_or_text(text: str) -> object:
    try:
        return pydantic_core.from_json(text, allow_inf_nan=False)
    except ValueError:
        return text


async def _chunks(request: Request, most: int) -> AsyncIterator[bytes]:
    too_large = HTTPException(413, f"the body is over {most // limits.MIB} MiB; send a smaller one")
    declared = request.headers.get("content-length", "")
    if declared.isdecimal() and int(declared) > most:
        raise too_large
    size = 0
    try:
        async for chunk in request.stream():
            if (size := size + len(chunk)) > most:
                raise too_large
            yield chunk
    except ClientDisconnect:
        raise HTTPException(400, "the body was cut short; send it again") from None


@asynccontextmanager
async def uploaded(request: Request, folder: Path) -> AsyncIterator[Path]:
    """The raw body as a file, which is removed afterwards unless it was moved."""
    if request.headers.get("content-type", "").startswith("multipart/"):
        raise InputError("send the file as the raw body (curl --data-binary @FILE), not as a form")
    path = folder / secrets.token_hex(8)
    try:
        with storing(path), path.open("wb") as file:
            async for chunk in _chunks(request, limits.UPLOAD_BYTES):
                require_space(folder)
                file.write(chunk)
            file.flush()
            await to_thread.run_sync(os.fsync, file.fileno())
        yield path
    finally:
        path.unlink(missing_ok=True)


class JsonBodies:
    """Vets every body but an upload, and takes it as JSON whatever its Content-Type says."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if _UPLOAD_PATHS.fullmatch(scope["path"]):
            return await self._app(scope, receive, send)
        try:
            chunks = _chunks(Request(scope, receive), limits.BODY_BYTES)
            body = b"".join([chunk async for chunk in chunks]).removeprefix(codecs.BOM_UTF8).strip()
            if body:
                _vet(body)
        except HTTPException as error:
            return await problem(error.status_code, error.detail)(scope, receive, send)
        unread: list[Message] = [{"type": "http.request", "body": body}]

        async def replay() -> Message:
            return unread.pop() if unread else await receive()

        headers = [header for header in scope["headers"] if header[0] != b"content-type"]
        scope["headers"] = [*headers, (b"content-type", b"application/json")]
        await self._app(scope, replay, send)


def _vet(body: bytes) -> None:
    try:
        level = [pydantic_core.from_json(body, allow_inf_nan=False)]
    except ValueError as error:
        raise HTTPException(422, f"the body is not valid JSON: {error}; correct it") from None
    for _ in range(limits.NESTING + 1):
        nested = [each for each in level if isinstance(each, dict | list)]
        level = [v for each in nested for v in (each.values() if isinstance(each, dict) else each)]
    if level:
        raise HTTPException(422, f"the body nests deeper than {limits.NESTING} levels; flatten it")
