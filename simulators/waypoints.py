"""The way of a moving receiver, timed in readings."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

import numpy as np
from pydantic import Field, field_validator

from risctl import limits
from risctl.errors import InputError
from risctl.places import Distance, Place
from risctl.settings import Settings

MOST_WAYPOINTS = 10_000


def check_order(readings: Iterable[int]) -> None:
    for before, after in pairwise(readings):
        if after <= before:
            raise InputError(f"reading {after} follows {before}; list them in rising order")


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

    waypoints: tuple[Waypoint, ...] = Field(min_length=1, max_length=MOST_WAYPOINTS)
    repeat: bool = False
    """Start again from `rx` on reaching the last waypoint. By default the receiver stays there."""

    @field_validator("waypoints")
    @classmethod
    def _in_order(cls, waypoints: Sequence[Waypoint]) -> Sequence[Waypoint]:
        check_order(waypoint.reading for waypoint in waypoints)
        return waypoints

    @property
    def changes_distance(self) -> bool:
        return any(waypoint.distance_m for waypoint in self.waypoints)


class Timetable:
    """Values that change evenly from stop to stop. A stop that leaves one out keeps it."""

    def __init__(
        self, start: Mapping[str, float], waypoints: Sequence[Mapping[str, float]], repeat: bool
    ) -> None:
        stops: list[dict[str, float]] = [{"reading": 0, **start}]
        for waypoint in waypoints:
            stops.append({**stops[-1], **waypoint})
        self._values = {key: np.array([stop[key] for stop in stops], float) for key in stops[0]}
        self._readings = self._values.pop("reading")
        self._period = stops[-1]["reading"] if repeat else None

    def after(self, readings: int) -> dict[str, float]:
        clock = readings % self._period if self._period else readings
        return {key: float(np.interp(clock, self._readings, v)) for key, v in self._values.items()}


class Trajectory:
    def __init__(self, start: Place, motion: ReceiverMotion) -> None:
        first = {"blockage_db": 0, **start.model_dump(exclude_none=True)}
        waypoints = [waypoint.model_dump(exclude_none=True) for waypoint in motion.waypoints]
        self._timetable = Timetable(first, waypoints, motion.repeat)

    def after(self, readings: int) -> tuple[Place, float]:
        """The receiver's place, and its blockage in dB."""
        now = self._timetable.after(readings)
        blockage_db = now.pop("blockage_db")
        return Place(**now), blockage_db
