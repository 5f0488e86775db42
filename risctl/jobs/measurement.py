"""Readings in the form that the service sends."""

from typing import Any, get_args

from risctl.jobs.model import timestamp
from risctl.oracle import Reading, decibels, power
from risctl.patterns import to_bits
from risctl.settings import Document
from risctl.store.job_database import JobDatabase, Purpose
from risctl.store.readings import Readings
from risctl.tags import TagValue


class LinkReading(Document):
    s21_re: list[float]
    s21_im: list[float]
    gain: float
    """|S21|², averaged over the frequencies."""
    gain_db: float


class Measurement(LinkReading):
    """With several links, the values at the top level are those of the first."""

    index: int | None
    """Counts from 1 within a job; null for a manual reading."""
    time: str
    pattern: str
    links: dict[str, LinkReading] = {}
    """Left out if there is only one."""
    tags: dict[str, TagValue] = {}
    """Left out if there are none."""


def measurements(readings: Readings) -> list[dict[str, Any]]:
    """In the form of `Measurement`, but plain, as there may be millions."""
    links = [_link_readings(values) for values in readings.by_link.swapaxes(0, 1)]
    rows = zip(readings.times.tolist(), readings.patterns, links[0], strict=True)
    items = [
        {"index": index, "time": timestamp(time), "pattern": to_bits(pattern), **first}
        for index, (time, pattern, first) in enumerate(rows, readings.first)
    ]
    if len(links) > 1:
        for item, *each in zip(items, *links, strict=True):
            item["links"] = dict(zip(readings.links, each, strict=True))
    for item, tags in zip(items, readings.tags, strict=False):
        if tags:
            item["tags"] = tags
    return items


def _link_readings(s21: Reading) -> list[dict[str, Any]]:
    rows = zip(s21.real.tolist(), s21.imag.tolist(), power(s21).mean(axis=1).tolist(), strict=True)
    return [{"s21_re": re, "s21_im": im, "gain": g, "gain_db": decibels(g)} for re, im, g in rows]


def checks(database: JobDatabase) -> dict[Purpose, list[dict[str, Any]]]:
    stored = {purpose: database.checks(purpose) for purpose in get_args(Purpose)}
    return {purpose: measurements(each) if each else [] for purpose, each in stored.items()}
