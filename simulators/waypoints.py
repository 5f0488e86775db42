"""The way of a moving receiver, timed in readings."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from pydantic import Field, field_validator

from risctl import limits
from risctl.errors import InputError
from risctl.places import Distance, Place
from risctl.settings import Settings

_MOST_WAYPOINTS = 10_000


class Waypoint(Settings):
    """Where the receiver is after so many readings. A key that is left out keeps its value."""

    reading: int = Field(ge=1, le=limits.SEED)
    azimuth_deg: float | None = Field(None, ge=-90, le=90)
    elevation_deg: float | None = Field(None, ge=-90, le=90)
    distance_m: Distance | None = None
    blockage_db: float | None = Field(None, ge=0, le=300)
    """How much an obstacle weakens the receiver's line of sight."""


class ReceiverMotion(Settings):
    """The receiver starts at `rx`, and each of its coordinates changes evenly between waypoints."""

    waypoints: tuple[Waypoint, ...] = Field(min_length=1, max_length=_MOST_WAYPOINTS)
    repeat: bool = False
    """Start again from `rx` on reaching the last waypoint. By default the receiver stays there."""

    @field_validator("waypoints")
    @classmethod
    def _in_order(cls, waypoints: Sequence[Waypoint]) -> Sequence[Waypoint]:
        for before, after in pairwise(waypoint.reading for waypoint in waypoints):
            if after <= before:
                raise InputError(f"reading {after} follows {before}; list them in rising order")
        return waypoints

    @property
    def changes_distance(self) -> bool:
        return any(waypoint.distance_m for waypoint in self.waypoints)


class Trajectory:
    def __init__(self, start: Place, motion: ReceiverMotion) -> None:
        stops = [{"reading": 0, "blockage_db": 0, **start.model_dump(exclude_none=True)}]
        for waypoint in motion.waypoints:
            stops.append(stops[-1] | waypoint.model_dump(exclude_none=True))
        self._values = {key: np.array([stop[key] for stop in stops], float) for key in stops[0]}
        self._readings = self._values.pop("reading")
        self._period = motion.waypoints[-1].reading if motion.repeat else None

    def after(self, readings: int) -> tuple[Place, float]:
        """The receiver's place, and its blockage in dB."""
        clock = readings % self._period if self._period else readings
        now = {key: float(np.interp(clock, self._readings, v)) for key, v in self._values.items()}
        blockage_db = now.pop("blockage_db")
        return Place(**now), blockage_db
