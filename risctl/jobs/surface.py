"""What a job finds on the surface, and the one rule for what it leaves there.

Two bookmarks in the job's file carry this over pauses and restarts: `found` is the pattern to put
back, and `left` is the one that was in place when the job last stopped.
"""

from collections.abc import Callable

import numpy as np

from risctl.jobs.assignment import RunningJob
from risctl.jobs.model import Job
from risctl.jobs.results import Kept
from risctl.patterns import Pattern, parse_pattern, to_bits
from risctl.store.job_database import JobDatabase
from risctl.store.readings import Readings

_UNKNOWN = (
    "the board cannot report its pattern, and the service does not know what it last set, so all "
    "elements in state 0 stand in for the pattern found; set a pattern before a job to avoid this"
)


def in_place(job: RunningJob) -> str | None:
    return None if job.oracle.pattern is None else to_bits(job.oracle.pattern)


def found_reading(database: JobDatabase) -> Readings | None:
    """The reading of the pattern that the job found in place when it began."""
    return database.checks("found") or database.checks("baseline")


def note_found(job: RunningJob) -> None:
    """Call before the job sets a pattern. One that was chosen during a pause counts as found."""
    chosen = job.assignment.chosen
    if not (job.database.bookmark("found") or found_reading(job.database)):
        job.writer.bookmark("found", {"pattern": in_place(job)})
    elif chosen and chosen == in_place(job) and has_changed(job):
        job.writer.bookmark("found", {"pattern": chosen})
    job.writer.bookmark("left", None)


def found_pattern(job: RunningJob) -> Pattern:
    """All zeros, with a warning, if the pattern was not known."""
    if bits := _found_bits(job):
        return parse_pattern(bits, job.oracle.elements)
    job.writer.warn(_UNKNOWN)
    return np.zeros(job.oracle.elements, np.uint8)


def _found_bits(job: RunningJob) -> str | None:
    job.writer.flush()
    if noted := job.database.bookmark("found"):
        bits: str | None = noted["pattern"]
        return bits
    reading = found_reading(job.database)  # a job of store format 1 or 2 has only this
    return to_bits(reading.patterns[0]) if reading else None


def is_stand_in(job: RunningJob) -> bool:
    """Whether the surface holds the zeros that stand in for an unknown pattern."""
    return in_place(job) == "0" * job.oracle.elements and _found_bits(job) is None


def note_left(job: RunningJob) -> None:
    job.writer.bookmark("left", {"pattern": in_place(job)})


def has_changed(job: RunningJob) -> bool:
    """Whether the surface holds another pattern than when the job last stopped."""
    if noted := job.database.bookmark("left"):
        return bool(noted["pattern"] != in_place(job))
    last_measured = job.assignment.job.progress.pattern  # after a crash, or in store format 1 or 2
    return last_measured is None or last_measured != in_place(job)


def what_to_keep(job: Job) -> str | None:
    """The job's `keep`, or "last" for its last measurement. None if it is to set no pattern."""
    request = job.request
    if job.kind in ("calibration", "board_check"):
        return "found"
    if keep := request.get("keep", "winner"):  # store format 1 had no such key
        return str(keep)
    if request["verify"]:
        return "last" if job.kind == "recording" else "winner"
    return "found" if request["baseline"] and not job.measurements else None


def leave_surface(
    job: RunningJob,
    winner: Pattern | None = None,
    beats: Callable[[Pattern], bool] = lambda found: False,
) -> Kept | None:
    """Set the pattern that is to stay. Every job that ends while it holds the oracle calls this.

    `beats` tells whether the winner is better than the pattern found. A job that has no winner, or
    no time to compare the two, puts back what it found.
    """
    writer = job.writer
    keep = what_to_keep(job.assignment.job.changed(measurements=writer.count))
    if keep is None or job.connected is None:
        return None
    writer.flush()
    kept: Kept
    if keep == "last" and (last := job.database.page(writer.count - 1, 1)):
        kept = "last"
        pattern = last.patterns[0]
    elif winner is not None and (
        keep == "winner" or (keep == "better" and beats(found_pattern(job)))
    ):
        kept = "winner"
        pattern = winner
    elif keep == "last" and not job.request["baseline"]:
        return None  # a recording that has set no pattern at all
    else:
        kept = "found" if _found_bits(job) else "off"
        pattern = found_pattern(job)
    job.oracle.apply(pattern)
    writer.show(pattern=to_bits(pattern))
    return kept
