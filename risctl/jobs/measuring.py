"""How every job starts to measure."""

import math

import numpy as np

from risctl.jobs.assignment import RunningJob
from risctl.jobs.baseline import baseline_patterns, take_baseline
from risctl.jobs.checks import take_checks
from risctl.jobs.provenance import check_oracle, note_settings, warn_of_changes
from risctl.jobs.surface import found_pattern, found_reading, note_found
from risctl.noise import NoiseModel, f_quantile, rounding_step_db
from risctl.oracle import mean_gain
from risctl.patterns import Pattern
from risctl.search.run import pattern_in_place
from risctl.store.readings import Readings

# Choices. A stored reading has moved if it lies beyond the scatter of so many fresh ones, by a test
# with this chance of a false alarm, and by this share of its amplitude.
_REPEATS = 4
_FALSE_ALARM = 0.01
_MATTERS = 0.02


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
        patterns = found_pattern(job)[None]
        if baseline != "current":
            found = take_checks(job, "found", patterns)
        elif "objective" in job.request:
            found = take_baseline(job, patterns)
        else:  # no improvement will be counted from it
            found = take_checks(job, "baseline", patterns)
    if baseline is not None and not database.checks("baseline"):
        take_baseline(job, baseline_patterns(baseline, oracle.elements))
    oracle.restart_noise(seed, skip=1 + writer.count)
    return found.patterns[0] if found else pattern_in_place(oracle)


def _check_room(job: RunningJob, stored: Readings) -> None:
    fresh = take_checks(job, "resume", np.repeat(stored.patterns, _REPEATS, axis=0)).values
    step_db = rounding_step_db(np.concatenate([fresh, stored.values]))
    noise = NoiseModel.of_repeats(fresh, step_db=step_db)
    shift = mean_gain(fresh.mean(axis=0) - stored.values[0])
    level = mean_gain(stored.values)
    variance = float(noise.variance(mean_gain(fresh))) * (1 + 1 / _REPEATS)
    reals = 1 if job.oracle.magnitude_only else 2
    beyond_noise = f_quantile(reals, reals * noise.freedom, _FALSE_ALARM) * variance
    if shift > max(beyond_noise, _MATTERS**2 * level):
        percent = 100 * math.sqrt(shift / max(level, 1e-300))
        job.writer.warn(
            f"the channel has moved: on resuming after reading {job.writer.count}, the same "
            f"pattern read {percent:.0f} % differently; earlier readings may mislead, so consider "
            "a new job"
        )
