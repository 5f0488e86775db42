"""Routes that hand out jobs' readings as files."""

import logging
from pathlib import Path
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response
from fastapi.responses import StreamingResponse
from pydantic import Field
from starlette.types import Send

from risctl.api.common import BINARY, Running, attachment, download
from risctl.api.jobs import JobFilter
from risctl.errors import InputError, NotFoundError, RisctlError
from risctl.exports.export import Export
from risctl.exports.mat import write_mat
from risctl.exports.netcdf import write_netcdf
from risctl.exports.npz import write_npz
from risctl.exports.text import as_csv, as_json
from risctl.jobs.model import Job
from risctl.jobs.service import Service
from risctl.settings import Settings

router = APIRouter(prefix="/v1", tags=["readings"])

_log = logging.getLogger(__name__)
_MOST_JOBS = 1000
_STREAMED = {"csv": (as_csv, "text/csv"), "json": (as_json, "application/json")}
_WRITTEN = {"npz": write_npz, "mat": write_mat, "nc": write_netcdf}


class ExportQuery(Settings):
    format: Literal["csv", "npz", "mat", "json", "nc"] = "csv"


class ExportsQuery(ExportQuery, JobFilter):
    job: list[str] = Field([], max_length=_MOST_JOBS)
    """The jobs' ids. With filters as well, those of these jobs that pass them."""


@router.get("/jobs/{id}/export", response_class=Response)
def export_job(service: Running, id: str, query: Annotated[ExportQuery, Query()]) -> Response:
    """All readings so far, as a file."""
    job = service.jobs.get(id)
    return _file(service, Export([job], service.jobs.open, many=False), job.id, query.format)


@router.get("/exports", response_class=Response)
def export_jobs(service: Running, query: Annotated[ExportsQuery, Query()]) -> Response:
    """The readings of several jobs as one file: oldest first, or in the order of their ids."""
    export = Export(_chosen(service, query), service.jobs.open, many=True)
    return _file(service, export, "jobs", query.format)


def _chosen(service: Service, query: ExportsQuery) -> list[Job]:
    jobs, filters = [service.jobs.get(id) for id in dict.fromkeys(query.job)], query.conditions()
    if not jobs:
        newest, more = service.jobs.page(None, _MOST_JOBS, **filters)
        if more:
            raise InputError(f"a file holds up to {_MOST_JOBS} jobs; choose fewer, as by a tag")
        jobs = newest[::-1]
    elif any(filters.values()):
        passing: set[str] = set()
        after = None
        while True:
            page, after = service.jobs.page(after, _MOST_JOBS, **filters)
            passing.update(job.id for job in page)
            if after is None:
                break
        jobs = [job for job in jobs if job.id in passing]
    if not jobs:
        raise NotFoundError("no job matches; list the jobs to see their tags")
    return jobs


def _file(service: Service, export: Export, stem: str, format: str) -> Response:
    filename = f"{stem}.{format}"

    lines, media_type = _STREAMED.get(format, (None, BINARY))

    def write(path: Path) -> str:
        if lines:
            with path.open("wb") as file:
                file.writelines(lines(export))
        else:
            _WRITTEN[format](export, path)
        return filename

    with export:
        if lines and not export.holds_snapshot:
            return _Stream(lines(export), 200, attachment(filename), media_type)
        return download(service, write, media_type)


class _Stream(StreamingResponse):
    async def stream_response(self, send: Send) -> None:
        """An unfinished reply closes its connection, so that no client takes it for whole."""
        try:
            await super().stream_response(send)
        except RisctlError as error:
            _log.warning("a download was broken off: %s", error)
