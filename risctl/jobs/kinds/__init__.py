"""One file for each kind of job: its request, and a `run` that the oracle's worker calls."""

from collections.abc import Callable

from risctl.jobs.assignment import Outcome, RunningJob
from risctl.jobs.kinds import board_check, calibration, optimization, recording, scan, track
from risctl.jobs.model import Kind

RUN: dict[Kind, Callable[[RunningJob], Outcome]] = {
    "optimization": optimization.run,
    "calibration": calibration.run,
    "scan": scan.run,
    "recording": recording.run,
    "track": track.run,
    "board_check": board_check.run,
}
