"""Errors as RFC 9457 problem details."""

from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel
from starlette.exceptions import HTTPException

from risctl.errors import HTTP_STATUS, RisctlError
from risctl.settings import explain, printable

MEDIA_TYPE = "application/problem+json"


class Problem(BaseModel):
    type: str = "about:blank"
    title: str
    status: int
    detail: str


RESPONSES: dict[int | str, dict[str, Any]] = {
    code: {
        "description": "`detail` names the cause and the remedy.",
        "content": {MEDIA_TYPE: {"schema": Problem.model_json_schema()}},
    }
    for code in ("4XX", "5XX")
}


def problem(status: int, detail: str, headers: Mapping[str, str] | None = None) -> JSONResponse:
    body = Problem(title=HTTPStatus(status).phrase, status=status, detail=detail)
    return JSONResponse(body.model_dump(), status, headers, MEDIA_TYPE)


def answer_errors_as_problems(app: FastAPI) -> None:
    @app.exception_handler(RisctlError)
    async def ours(_: Request, error: RisctlError) -> JSONResponse:
        codes = (code for kind, code in HTTP_STATUS.items() if isinstance(error, kind))
        return problem(next(codes, 500), str(error))

    @app.exception_handler(RequestValidationError)
    async def invalid(_: Request, error: RequestValidationError) -> JSONResponse:
        # "body" or "query" leads each location, and says nothing once a field follows.
        errors = [
            {**each, "loc": each["loc"][1:] or (() if "ctx" in each else each["loc"])}
            for each in error.errors()
        ]
        return problem(422, str(explain(errors)))

    @app.exception_handler(HTTPException)
    async def refused(request: Request, error: HTTPException) -> JSONResponse:
        detail = error.detail
        if error.status_code in (404, 405):
            route = f"{request.method} {printable(request.scope['path'])}"
            detail = f"there is no route {route}; /docs lists them"
        return problem(error.status_code, detail, error.headers)

    @app.exception_handler(Exception)
    async def unexpected(_: Request, error: Exception) -> JSONResponse:
        return problem(500, f"unexpected {type(error).__name__}; the service's log has the details")
