"""Readings that a job takes outside its budget."""

import time
from collections.abc import Callable

import numpy as np

from risctl.jobs.assignment import RunningJob
from risctl.oracle import ChannelOracle, Reading
from risctl.patterns import Pattern
from risctl.search.search import take_reading
from risctl.search.verification import Verification, verify
from risctl.store.job_database import Purpose
from risctl.store.readings import Readings


def take(
    oracle: ChannelOracle, patterns: Pattern, checkpoint: Callable[[], None] = lambda: None
) -> Readings:
    times, values = [], []
    for pattern in patterns:
        checkpoint()
        values.append(take_reading(oracle, pattern))
        times.append(time.time())
    return Readings(1, np.array(times), patterns, np.array(values), oracle.links)


def take_checks(job: RunningJob, purpose: Purpose, patterns: Pattern) -> Readings:
    readings = take(job.oracle, patterns, job.writer.checkpoint)
    job.writer.add_checks(purpose, readings)
    job.writer.flush()
    return readings


def take_repeats(
    job: RunningJob, pattern: Pattern, count: int, first: Readings | None = None
) -> tuple[Readings, Verification]:
    """All readings that it takes to get `count` sound ones, of which `first` may be one."""
    waiting = [first] if first else []
    times = []

    def read() -> Reading:
        one = waiting.pop() if waiting else take(job.oracle, pattern[None], job.writer.checkpoint)
        times.append(one.times[0])
        return np.asarray(one.values[0])

    check = verify(read, count)
    patterns = np.tile(pattern, (len(times), 1))
    return Readings(1, np.array(times), patterns, check.readings, job.oracle.links), check


def store_repeats(job: RunningJob, purpose: Purpose, taken: Readings, check: Verification) -> None:
    job.writer.add_checks(purpose, taken.rows(check.counted))
    if not check.counted.all():
        job.writer.add_checks("set_aside", taken.rows(~check.counted))
