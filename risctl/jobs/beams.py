"""The beam that a scan or a recording shows against each angle among its tags."""

import numpy as np

from risctl.jobs.by_tag import GainByTag, gain_by_tag
from risctl.jobs.model import Job
from risctl.jobs.results import BeamFigures
from risctl.physics.lobes import find_lobes
from risctl.settings import FieldError
from risctl.store.job_database import JobDatabase
from risctl.tags import TagValue, in_radians, is_angle

_MOST_READINGS = 100_000  # each tag takes a pass over them, which delays the job's end


def beams_of(job: Job, database: JobDatabase) -> list[BeamFigures]:
    """Of the first link, for each angle that takes at least three values."""
    kinds = job.measurement_tags
    angles = [tag for tag, kind in kinds.items() if kind == "number" and is_angle(tag)]
    if not angles:
        return []
    if database.count() > _MOST_READINGS:
        note = f"Beams are found in up to {_MOST_READINGS:,} readings; export the job instead."
        return [BeamFigures(tag=tag, notes=[note]) for tag in angles]
    strongest = database.strongest_tags()
    beams = (_beam(job, database, tag, strongest) for tag in angles)
    return [beam for beam in beams if beam is not None]


def _beam(
    job: Job, database: JobDatabase, tag: str, strongest: dict[str, TagValue]
) -> BeamFigures | None:
    try:
        gains, held = _cut(job, database, tag, strongest)
    except FieldError as error:  # too many values
        return BeamFigures(tag=tag, notes=[f"The {error}."])
    if len(gains.values) < 3:
        return None
    angles = np.array(gains.values, float)
    gains_db = np.array(gains.links[job.surface.links[0]].mean_db)
    lobes = find_lobes(np.degrees(angles) if in_radians(tag) else angles, gains_db)
    return BeamFigures(tag=tag, held=held, **dict(lobes))


def _cut(
    job: Job, database: JobDatabase, tag: str, strongest: dict[str, TagValue]
) -> tuple[GainByTag, dict[str, TagValue]]:
    """The gain against `tag` through the strongest reading, and the tags that are held for that.

    A tag is held if all the angles were measured under its value, as in a grid of azimuths and
    elevations. A codebook's phases are averaged, which evens out the direct path's interference.
    """
    gains = gain_by_tag(job, database, tag)
    held: dict[str, TagValue] = {}
    for other, value in strongest.items():
        if other in (tag, "phase_deg") or max(gains.count, default=1) == 1:
            continue
        narrower = gain_by_tag(job, database, tag, held | {other: value})
        if narrower.values == gains.values and narrower.count != gains.count:
            gains = narrower
            held[other] = value
    return gains, held
