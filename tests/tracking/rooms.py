"""Small moving rooms, and a way to watch a track in them."""

from dataclasses import dataclass

import numpy as np
import pytest

from risctl import build_oracle, optimize
from risctl.physics.model_oracle import ModelOracle
from risctl.search.library import LocalRun
from risctl.search.search import Stop
from risctl.tracking.plan import TrackPlan
from risctl.tracking.tracker import follow

HALL = {"kind": "geometric", "rows": 8, "columns": 10, "seed": 1, "rician_db": 13}
HALL |= {"tx": {"azimuth_deg": -30, "distance_m": 0.6}, "snr_db": 20, "magnitude_only": True}
CHAMBER = {"kind": "mnt", "elements": 48, "coupling": 0.3, "seed": 1, "snr_db": 25}


def hall(*waypoints, **keys):
    """Each waypoint is a reading's number and its keys. The receiver starts at 10°."""
    way = [{"reading": reading} | place for reading, place in waypoints]
    return build_oracle(HALL | ({"motion": {"waypoints": way}} if way else {}) | keys)


def chamber(**keys):
    return build_oracle(CHAMBER | keys)


def best_gain(oracle, reading=0, **arguments):
    exact = ModelOracle(oracle.models_at(reading), oracle.frequencies_hz)
    return optimize(exact, {"name": "tabu", "moves": 200}, seed=1, **arguments).gain


@dataclass
class Watched:
    """The gain of each reading, and the findings and the recommendation while it was taken."""

    gains: np.ndarray
    findings: list
    recommended: list

    @property
    def states(self):
        return [each["state"] for each in self.findings]


def watch(oracle, budget, max_dip_db=None, warm_start=None, objective="max_gain"):
    run, seen = LocalRun(oracle, objective), []
    search = run.start(run.plan(TrackPlan, budget=budget, seed=1), warm_start)
    measure = search.measure

    def noted(pattern):
        reading = measure(pattern)
        seen.append((np.mean(abs(reading) ** 2), dict(search.findings), search.recommended))
        return reading

    search.measure = noted
    with pytest.raises(Stop, match="budget"):
        follow(search, max_dip_db)
    gains, findings, recommended = zip(*seen, strict=True)
    return Watched(np.array(gains), list(findings), list(recommended))
