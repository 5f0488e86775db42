"""The FastAPI application."""

import mimetypes
from importlib.metadata import version
from pathlib import Path

from fastapi import FastAPI, Security
from fastapi.responses import FileResponse
from fastapi.security import HTTPBearer
from fastapi.staticfiles import StaticFiles

from risctl.api import (
    events,
    exports,
    jobs,
    methods,
    oracles,
    patterns,
    readings,
    recordings,
    steering,
    submissions,
)
from risctl.api.bodies import JsonBodies
from risctl.api.guard import Guard
from risctl.api.problems import RESPONSES, answer_errors_as_problems
from risctl.jobs.service import Service

_DASHBOARD = Path(__file__).parent.parent / "dashboard"

# Windows can have .js registered as text/plain, which browsers refuse to run as a module.
mimetypes.add_type("text/javascript", ".js")


def create_app(service: Service, token: str | None) -> FastAPI:
    app = FastAPI(
        title="risctl",
        summary="Find the best pattern for a reconfigurable intelligent surface.",
        version=version("risctl"),
        docs_url=None,  # the stock pages load their scripts from the internet
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.service = service
    app.state.event_blocks = events.EventBlocks(service)
    # Only describes the token in the schema; Guard enforces it.
    described = [Security(HTTPBearer(auto_error=False))] if token else []
    about_oracles = (oracles, steering, patterns, methods)
    for module in (*about_oracles, submissions, jobs, recordings, readings, events, exports):
        app.include_router(module.router, responses=RESPONSES, dependencies=described)

    @app.get("/health", tags=["service"])
    async def health() -> dict[str, str]:
        return {"status": "ok", "version": app.version}

    @app.get("/", include_in_schema=False)
    async def dashboard() -> FileResponse:
        return FileResponse(_DASHBOARD / "index.html")

    @app.get("/docs", include_in_schema=False)
    async def reference() -> FileResponse:
        return FileResponse(_DASHBOARD / "docs.html")

    app.mount("/static", StaticFiles(directory=_DASHBOARD))
    answer_errors_as_problems(app)
    app.add_middleware(JsonBodies)
    app.add_middleware(Guard, token=token)
    return app
