"""Tasks for the inspector, in a module that its workers import quickly."""

import signal
import time

from risctl import limits
from risctl.config import parse_oracle
from risctl.files.pattern_file import read_pattern
from risctl.files.pattern_list import read_pattern_list
from risctl.files.table import read_table

_unfinished = []


def count_listed(path):
    return sum(1 for _ in read_pattern_list(path, 12, (3, 4)))


def count_readings(path):
    return len(read_table(path.read_bytes(), band=True).s21)


def count_states(path):
    return len(read_pattern(path.read_bytes(), 12, (3, 4)))


def count_elements(path):
    return parse_oracle({"kind": "touchstone", "path": path}).build().elements


def read_with_little_time(path):
    before = limits.FILE_S, limits.FILE_S_PER_MIB
    limits.FILE_S, limits.FILE_S_PER_MIB = 0.2, 0
    try:
        return count_listed(path)
    finally:
        limits.FILE_S, limits.FILE_S_PER_MIB = before


def present_limits():
    import resource

    return signal.getitimer(signal.ITIMER_PROF)[0], resource.getrlimit(resource.RLIMIT_AS)


def stop_halfway(path):
    _unfinished.append(read_pattern_list(path, 12, (3, 4)))
    next(_unfinished[-1])
    return present_limits()


def wait_for_release(folder):
    (folder / "begun").touch()
    while not (folder / "released").exists():
        time.sleep(0.02)
