"""The readings from which a job's improvement is counted."""

import numpy as np

from risctl.jobs.assignment import RunningJob
from risctl.jobs.checks import store_repeats, take, take_repeats
from risctl.noise import NoiseModel, amplitudes_and_median, large_errors
from risctl.oracle import power
from risctl.patterns import Pattern, parse_pattern, random_patterns
from risctl.search.verification import Verification
from risctl.store.readings import Readings

RANDOM_BASELINE = 16  # patterns; the same ones for every job, so that jobs can be compared
# Readings of one pattern, to show the noise. Choices: a job that verifies adds repeats of its own.
_REPEATS = 9
_REPEATS_IF_VERIFIED = 3
_OUTLIER = (
    "a reading of the baseline lay far from its repeats and was replaced; look for interference "
    "or a loose cable"
)


def baseline_patterns(baseline: str, elements: int) -> Pattern:
    if baseline == "random":
        return random_patterns(np.random.default_rng([0, 1]), RANDOM_BASELINE, elements)
    return parse_pattern("0" * elements if baseline == "off" else baseline, elements)[None]


def take_baseline(job: RunningJob, patterns: Pattern) -> Readings:
    """Read each pattern, and the strongest a few more times, as a burst would rule their mean."""
    readings = take(job.oracle, patterns, job.writer.checkpoint)
    count = _REPEATS_IF_VERIFIED if job.request["verify"] > 1 else _REPEATS
    series: list[tuple[Readings, Verification]] = []
    for row in np.argsort(-power(readings.values).sum(axis=1)):
        taken, check = take_repeats(job, patterns[row], count, first=readings.rows([row]))
        series.append((taken, check))
        sound = taken.rows(check.counted)
        amplitudes, _ = amplitudes_and_median(sound.values)
        middle = np.argsort(amplitudes[:, 0])[len(sound) // 2]
        # Deep in the noise no reading is an outlier, but a lone one may still be far from typical.
        untypical = large_errors(amplitudes[:1], amplitudes[[middle]], NoiseModel()).item()
        if not check.counted[0] or (untypical and len(patterns) == 1):
            readings.times[row] = sound.times[middle]
            readings.values[row] = sound.values[middle]
        if check.counted[0]:
            break
        job.writer.warn(_OUTLIER)
    job.writer.add_checks("baseline", readings)
    for taken, check in series:
        store_repeats(job, "repeat", taken, check)
    job.writer.flush()
    return readings
