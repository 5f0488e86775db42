"""How every job starts to measure, and the readings that it takes outside its budget."""

import math
import time
from collections.abc import Callable

import numpy as np

from risctl.jobs.assignment import RunningJob
from risctl.jobs.provenance import check_oracle, note_settings, warn_of_changes
from risctl.jobs.surface import found_pattern, found_reading, note_found
from risctl.oracle import ChannelOracle, mean_gain, power
from risctl.patterns import Pattern, parse_pattern, random_patterns
from risctl.search.run import pattern_in_place
from risctl.search.search import take_reading
from risctl.store.job_database import Purpose
from risctl.store.readings import Readings

RANDOM_BASELINE = 16  # patterns; the same ones for every job, so that jobs can be compared

# A stored reading has moved if it lies beyond the scatter of fresh ones, and by enough to matter.
# With four repeats of a complex reading, 15 is the F test's level for 0.5 % false alarms.
_REPEATS = 4
_BEYOND_NOISE = 15
_MATTERS = 0.02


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


def start_measuring(
    job: RunningJob, seed: int, baseline: str | None = "current", still_room: bool = True
) -> Pattern:
    """Check the oracle, measure the baseline unless it is stored, and return the pattern found.

    A job that expects a `still_room` checks on resuming whether the channel has moved.
    """
    oracle, writer, database = job.oracle, job.writer, job.database
    oracle.on_retry = writer.note_retry
    check_oracle(job)
    writer.warn(*oracle.warnings)
    note_found(job)
    warn_of_changes(job, note_settings(job))
    if found := found_reading(database):
        if still_room and not job.assignment.job.stop_requested:
            _check_room(job, database.page(writer.count - 1, 1) or found)
    elif baseline is not None:
        oracle.restart_noise(seed)
        purpose: Purpose = "baseline" if baseline == "current" else "found"
        found = take_checks(job, purpose, found_pattern(job)[None])
    if baseline is not None and not database.checks("baseline"):
        take_checks(job, "baseline", _baseline_patterns(baseline, oracle.elements))
    oracle.restart_noise(seed, skip=1 + writer.count)
    return found.patterns[0] if found else pattern_in_place(oracle)


def _baseline_patterns(baseline: str, elements: int) -> Pattern:
    if baseline == "random":
        return random_patterns(np.random.default_rng([0, 1]), RANDOM_BASELINE, elements)
    return parse_pattern("0" * elements if baseline == "off" else baseline, elements)[None]


def _check_room(job: RunningJob, stored: Readings) -> None:
    fresh = take_checks(job, "resume", np.repeat(stored.patterns, _REPEATS, axis=0)).values
    centre = fresh.mean(axis=0)
    variance = power(fresh - centre).sum(axis=0).mean() / (_REPEATS - 1)
    shift, level = mean_gain(centre - stored.values[0]), mean_gain(stored.values)
    if shift > max(_BEYOND_NOISE * variance * (1 + 1 / _REPEATS), _MATTERS**2 * level):
        percent = 100 * math.sqrt(shift / max(level, 1e-300))
        job.writer.warn(
            f"the channel has moved: on resuming after reading {job.writer.count}, the same "
            f"pattern read {percent:.0f} % differently; earlier readings may mislead, so consider "
            "a new job"
        )
