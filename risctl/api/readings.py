"""Routes that read a job's record: pages, a thinned curve, retries and exports."""

from itertools import accumulate, pairwise
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from fastapi import APIRouter, Query, Response
from fastapi.responses import StreamingResponse
from pydantic import Field
from pydantic_core import to_json

from risctl import limits
from risctl.api.common import Page, Running, attachment, download
from risctl.exports import arrays, text
from risctl.jobs.model import Measurement, Retry, measurements
from risctl.oracle import decibels
from risctl.settings import Document, Settings

router = APIRouter(prefix="/v1/jobs/{id}", tags=["readings"])


class PageQuery(Settings):
    after: int = Field(0, ge=-1, le=limits.SEED)
    limit: int = Field(1000, ge=1, le=limits.SEED)
    """A page may hold fewer than this; only a `next` of null marks the end."""


class CurveQuery(Settings):
    points: int = Field(1000, ge=1, le=5000)


class ExportQuery(Settings):
    format: Literal["csv", "npz", "mat", "json"] = "csv"


class Curve(Document):
    """The objective against readings, in dB. Each point covers the readings since the last."""

    index: list[int]
    low_db: list[float]
    high_db: list[float]
    best_db: list[float]
    """The best single reading so far, which noise biases; the job's result is unbiased."""
    baseline_gain_db: float | None


@router.get("/measurements", response_model=Page[Measurement])
def list_measurements(service: Running, id: str, query: Annotated[PageQuery, Query()]) -> Response:
    with service.ledger.record(service.ledger.get(id)) as record:
        page = record.page(query.after, min(query.limit, limits.PAGE))
        onward = page.last if page and page.last < record.count() else None
    body = {"items": measurements(page) if page else [], "next": onward}
    return Response(to_json(body), media_type="application/json")


@router.get("/retries")
def list_retries(service: Running, id: str, query: Annotated[PageQuery, Query()]) -> Page[Retry]:
    after, limit = max(query.after, 0), min(query.limit, limits.PAGE)
    with service.ledger.record(service.ledger.get(id)) as record:
        documents = record.retries(after, limit + 1)
    items = [Retry.model_validate_json(document) for document in documents[:limit]]
    return Page[Retry](items=items, next=after + limit if len(documents) > limit else None)


@router.get("/curve")
def get_curve(service: Running, id: str, query: Annotated[CurveQuery, Query()]) -> Curve:
    """The whole job, thinned to at most `points` for plotting."""
    with service.ledger.record(service.ledger.get(id)) as record:
        count, baseline = record.count(), record.checks("baseline")
        edges = np.linspace(0, count, min(query.points, count) + 1).round().astype(int).tolist()
        costs = [record.cost_range(after, until) for after, until in pairwise(edges)]
    levels = [sorted(decibels(abs(cost)) for cost in pair) for pair in costs]
    return Curve(
        index=edges[1:],
        low_db=[low for low, _ in levels],
        high_db=[high for _, high in levels],
        best_db=[decibels(abs(cost)) for cost in accumulate((pair[0] for pair in costs), min)],
        baseline_gain_db=decibels(baseline.gains[0]) if baseline else None,
    )


@router.get("/export", response_class=Response)
def export_job(service: Running, id: str, query: Annotated[ExportQuery, Query()]) -> Response:
    """All readings so far, as a file."""
    job = service.ledger.get(id)
    record, filename = service.ledger.record(job), f"{job.id}.{query.format}"
    job = job.changed(measurements=record.count())
    if query.format in ("csv", "json"):
        lines = text.as_csv if query.format == "csv" else text.as_json
        media_type = "text/csv" if query.format == "csv" else "application/json"
        return StreamingResponse(lines(job, record), 200, attachment(filename), media_type)

    def write(path: Path) -> None:
        (arrays.write_npz if query.format == "npz" else arrays.write_mat)(job, record, path)

    with record:
        return download(service, filename, write)
