"""Routes that read a job's file: pages, checks, retries, changes, and summaries for plots."""

import json
from itertools import accumulate, pairwise
from typing import Annotated, Any

import numpy as np
from fastapi import APIRouter, Query, Response
from pydantic import Field
from pydantic_core import to_json

from risctl import limits
from risctl.api.common import Page, Running
from risctl.jobs.by_tag import GainByTag, gain_by_tag
from risctl.jobs.measurement import Measurement, checks, measurements
from risctl.jobs.model import Change, Retry
from risctl.jobs.service import Service
from risctl.oracle import decibels, mean_gain
from risctl.settings import Document, Settings
from risctl.store.job_database import EventTable, Purpose

router = APIRouter(prefix="/v1/jobs/{id}", tags=["readings"])


class PageQuery(Settings):
    after: int = Field(0, ge=-1, le=limits.SEED)
    limit: int = Field(1000, ge=1, le=limits.SEED)
    """A page may hold fewer than this; only a `next` of null marks the end."""


class CurveQuery(Settings):
    points: int = Field(1000, ge=1, le=5000)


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
    with service.jobs.open(service.jobs.get(id)) as database:
        page = database.page(query.after, min(query.limit, limits.PAGE))
        onward = page.last if page and page.last < database.count() else None
    body = {"items": measurements(page) if page else [], "next": onward}
    return Response(to_json(body), media_type="application/json")


@router.get("/checks", response_model=dict[Purpose, list[Measurement]])
def list_checks(service: Running, id: str) -> Response:
    """The readings outside the budget, such as `baseline` and `verify`."""
    with service.jobs.open(service.jobs.get(id)) as database:
        return Response(to_json(checks(database)), media_type="application/json")


@router.get("/retries", response_model=Page[Retry])
def list_retries(service: Running, id: str, query: Annotated[PageQuery, Query()]) -> Any:
    return _events(service, id, "retries", query)


@router.get("/changes", response_model=Page[Change])
def list_changes(service: Running, id: str, query: Annotated[PageQuery, Query()]) -> Any:
    """Each change of the oracle's settings while the job was under way."""
    return _events(service, id, "changes", query)


def _events(service: Service, id: str, table: EventTable, query: PageQuery) -> dict[str, Any]:
    after, limit = max(query.after, 0), min(query.limit, limits.PAGE)
    with service.jobs.open(service.jobs.get(id)) as database:
        documents = database.events(table, after, limit + 1)
    onward = after + limit if len(documents) > limit else None
    return {"items": list(map(json.loads, documents[:limit])), "next": onward}


@router.get("/curve")
def get_curve(service: Running, id: str, query: Annotated[CurveQuery, Query()]) -> Curve:
    """The whole job, thinned to at most `points` for plotting."""
    with service.jobs.open(service.jobs.get(id)) as database:
        database.freeze()
        stored, baseline = database.indices(), database.checks("baseline")
        steps = np.linspace(stored.start - 1, stored.stop - 1, min(query.points, len(stored)) + 1)
        edges = steps.round().astype(int).tolist()
        costs = [database.cost_range(after, until) for after, until in pairwise(edges)]
    levels = [sorted(decibels(abs(cost)) for cost in pair) for pair in costs]
    return Curve(
        index=edges[1:],
        low_db=[low for low, _ in levels],
        high_db=[high for _, high in levels],
        best_db=[decibels(abs(cost)) for cost in accumulate((pair[0] for pair in costs), min)],
        baseline_gain_db=decibels(mean_gain(baseline.s21)) if baseline else None,
    )


@router.get("/by-tag")
def get_gain_by_tag(service: Running, id: str, tag: str) -> GainByTag:
    """The gain at each value of one of the measurements' tags."""
    job = service.jobs.get(id)
    with service.jobs.open(job) as database:
        return gain_by_tag(job, database, tag)
