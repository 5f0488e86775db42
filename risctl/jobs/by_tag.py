"""A job's gain against one of its measurements' tags, as in a radiation pattern."""

from collections.abc import Mapping

import numpy as np

from risctl.jobs.model import Job
from risctl.oracle import Floats, decibels
from risctl.settings import Document, field_error, printable, unknown
from risctl.store.job_database import JobDatabase
from risctl.tags import TagValue

_MOST_VALUES = 5000


class GainSpread(Document):
    mean_db: list[float]
    """Of the mean gain, not the mean of the decibels."""
    low_db: list[float]
    high_db: list[float]


class GainByTag(Document):
    values: list[TagValue]
    """Numbers in rising order, or texts in the order in which they first came."""
    count: list[int]
    links: dict[str, GainSpread]


def gain_by_tag(
    job: Job, database: JobDatabase, tag: str, held: Mapping[str, TagValue] | None = None
) -> GainByTag:
    """Only the measurements that carry all the `held` tags count."""
    wanted = (held or {}).items()
    if tag not in job.measurement_tags:
        raise field_error("tag", unknown("tag", tag, job.measurement_tags))
    counts: dict[TagValue, int] = {}
    sums: dict[TagValue, tuple[Floats, Floats, Floats]] = {}
    for page in database.pages():
        for tags, gains in zip(page.tags, page.link_gains, strict=False):
            if (value := tags.get(tag)) is not None and wanted <= tags.items():
                total, low, high = sums.get(value) or (0 * gains, gains, gains)
                sums[value] = total + gains, np.minimum(low, gains), np.maximum(high, gains)
                counts[value] = counts.get(value, 0) + 1
        if len(counts) > _MOST_VALUES:
            raise field_error(
                "tag", f"'{printable(tag)}' has over {_MOST_VALUES} values; export the job instead"
            )
    values = list(counts) if any(isinstance(v, str) for v in counts) else sorted(counts)
    links = {
        name: GainSpread(
            mean_db=[decibels(sums[value][0][link] / counts[value]) for value in values],
            low_db=[decibels(sums[value][1][link]) for value in values],
            high_db=[decibels(sums[value][2][link]) for value in values],
        )
        for link, name in enumerate(job.surface.links)
    }
    return GainByTag(values=values, count=[counts[value] for value in values], links=links)
