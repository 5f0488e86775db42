"""Routes that hand out jobs' readings as files."""

from pathlib import Path
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response
from fastapi.responses import StreamingResponse

from risctl.api.common import Running, attachment, download
from risctl.exports import arrays, text
from risctl.settings import Settings

router = APIRouter(prefix="/v1", tags=["readings"])


class ExportQuery(Settings):
    format: Literal["csv", "npz", "mat", "json"] = "csv"


@router.get("/jobs/{id}/export", response_class=Response)
def export_job(service: Running, id: str, query: Annotated[ExportQuery, Query()]) -> Response:
    """All readings so far, as a file."""
    job = service.jobs.get(id)
    database, filename = service.jobs.open(job), f"{job.id}.{query.format}"
    database.freeze()
    job = job.changed(measurements=database.count())
    if query.format in ("csv", "json"):
        lines = text.as_csv if query.format == "csv" else text.as_json
        media_type = "text/csv" if query.format == "csv" else "application/json"
        return StreamingResponse(lines(job, database), 200, attachment(filename), media_type)

    def write(path: Path) -> str:
        (arrays.write_npz if query.format == "npz" else arrays.write_mat)(job, database, path)
        return filename

    with database:
        return download(service, write)
