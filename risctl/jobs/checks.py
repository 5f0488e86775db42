"""The readings outside a job's budget: its baseline, its check on resume, its verification."""

import json
import math
import time
from typing import Any

import numpy as np

from risctl.errors import ConflictError
from risctl.jobs.recorder import Journal
from risctl.oracle import ChannelOracle, mean_gain, power
from risctl.patterns import Pattern
from risctl.search.outline import Outline
from risctl.search.search import refuse_reading
from risctl.store.record import Purpose, Readings

# A stored reading has moved if it lies beyond the scatter of fresh ones, and by enough to matter.
# With four repeats of a complex reading, 15 is the F test's level for 0.5 % false alarms.
_REPEATS = 4
_BEYOND_NOISE = 15
_MATTERS = 0.02


def take(oracle: ChannelOracle, pattern: Pattern, count: int = 1) -> Readings:
    times, s21 = [], []
    for _ in range(count):
        s21.append(np.array(oracle.measure(pattern), dtype=complex, ndmin=1))
        times.append(time.time())
    if not np.isfinite(s21).all():
        refuse_reading()
    return Readings(1, np.array(times), np.tile(pattern, (count, 1)), np.array(s21))


def take_and_store(
    oracle: ChannelOracle, journal: Journal, purpose: Purpose, pattern: Pattern, count: int = 1
) -> Readings:
    readings = take(oracle, pattern, count)
    journal.record.add_checks(purpose, readings)
    return readings


def pattern_in_place(oracle: ChannelOracle) -> Pattern:
    """All zeros on a board that cannot tell, as that is how boards start."""
    return np.zeros(oracle.elements, np.uint8) if oracle.pattern is None else oracle.pattern.copy()


def start_measuring(oracle: ChannelOracle, journal: Journal, seed: int) -> Readings:
    """Return the baseline: measured on the first run, and recalled on a resume."""
    oracle.on_retry = journal.note_retry
    journal.record.require_space()
    journal.warn(*oracle.warnings)
    baseline = journal.record.checks("baseline")
    if baseline is None:
        status = journal.status.changed(surface=Outline.of(oracle), instruments=oracle.describe())
        journal.status = status
        journal.commit()
        oracle.restart_noise(seed)
        return take_and_store(oracle, journal, "baseline", pattern_in_place(oracle))
    if Outline.of(oracle).difference(journal.status.surface):
        raise ConflictError(
            "the oracle's elements or frequencies are not those that this job began with; "
            "restore its config and resume again"
        )
    if _lasting(oracle.describe()) != _lasting(journal.status.instruments):
        journal.warn("resumed with other instruments or settings than the job began with")
    _check_room(oracle, journal, journal.record.page(journal.count - 1, 1) or baseline)
    oracle.restart_noise(seed, skip=1 + journal.count)
    return baseline


def _lasting(description: dict[str, Any]) -> object:
    """A description without its `device` keys, as a replugged port may come back renamed."""
    return json.loads(json.dumps(description), object_hook=lambda table: table | {"device": None})


def _check_room(oracle: ChannelOracle, journal: Journal, stored: Readings) -> None:
    fresh = take_and_store(oracle, journal, "resume", stored.patterns[0], _REPEATS).s21
    centre = fresh.mean(axis=0)
    variance = power(fresh - centre).sum(axis=0).mean() / (_REPEATS - 1)
    shift, level = mean_gain(centre - stored.s21[0]), mean_gain(stored.s21)
    if shift > max(_BEYOND_NOISE * variance * (1 + 1 / _REPEATS), _MATTERS**2 * level):
        percent = 100 * math.sqrt(shift / max(level, 1e-300))
        journal.warn(
            f"the channel has moved: on resuming after reading {journal.count}, S21 for the same "
            f"pattern differed by {percent:.0f} %; earlier readings may mislead, so consider a "
            "new job"
        )
