"""The channels and the bench that the service's tests share."""

import itertools
import threading
import time
from contextlib import contextmanager
from unittest.mock import patch

import numpy as np

from risctl import build_oracle
from risctl.patterns import parse_pattern
from risctl.simulators.emulators.bench import EmulatedBench

ROOM = {"kind": "mnt", "elements": 24, "coupling": 0.5, "seed": 1}
SIMULATORS = """
[oracles.sim]
kind = "mnt"
elements = 24
coupling = 0.5
seed = 1

[oracles.noisy]
kind = "mnt"
elements = 24
coupling = 0.5
seed = 1
snr_db = 15

[oracles.band]
kind = "heidelberg"
elements = 12
start_hz = 5.50e9
stop_hz = 5.54e9
points = 5

"""
#: A job that outlasts any test, so that the test decides when it ends.
ENDLESS = {"name": "ds", "size": 1_000_000}


def quick_bench(room=ROOM, **options):
    times = {"sweep_s": 0.001, "boot_s": 0.02, "unplug_s": 0.05, "late_s": 0.05}
    return EmulatedBench(build_oracle(room), **times | options)


@contextmanager
def slowed(bench, sweep_s):
    """Longer sweeps for a while, so that a test has time to step in."""
    measure = bench.channel.measure
    with patch.object(bench.channel, "measure", lambda p: time.sleep(sweep_s) or measure(p)):
        yield


@contextmanager
def stuck(bench, after=0):
    """After so many sweeps, the next lasts until the block ends. Yields the event of its start."""
    measure, sweeps = bench.channel.measure, itertools.count()
    reached, released = threading.Event(), threading.Event()

    def wait_and_measure(pattern):
        if next(sweeps) == after:
            reached.set()
            released.wait()
        return measure(pattern)

    with patch.object(bench.channel, "measure", wait_and_measure):
        try:
            yield reached
        finally:
            released.set()


def quick_config(bench, **keys):
    return bench.toml(vna={"timeout_s": 2}, **keys)


def patient_config(bench, read_back=True):
    """It waits out a sweep that is `stuck`. Only a `generic` board can do without read-back."""
    board = {} if read_back else {"query": None, "query_reply": None, "timeout_s": 0.2}
    return bench.toml(vna={"timeout_s": 30}, ris=board)


def true_s21(bits, room=ROOM):
    """From a dense solve, for one bit string or a list of them."""
    (model,) = build_oracle(room).models
    patterns = [parse_pattern(each, model.elements) for each in np.atleast_1d(bits).tolist()]
    return np.array([model.channel(pattern)[0, 0] for pattern in patterns])


def stored_s21(measurements):
    return np.array([complex(item["s21_re"][0], item["s21_im"][0]) for item in measurements])
