"""The way of a receiver through a scene, and the points on it that are traced."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field, field_validator

from risctl import limits
from risctl.oracle import Floats
from risctl.settings import Settings, field_error

from ..waypoints import MOST_WAYPOINTS, Timetable, check_order
from .placement import Point

_STEP_M = 0.1  # between traced points, at most
_LONGEST_M = 200


class SceneWaypoint(Settings):
    """Where the receiver is after so many readings. A key that is left out keeps its value."""

    reading: int = Field(ge=1, le=limits.SEED)
    position_m: Point | None = None
    blockage_db: float | None = Field(None, ge=0, le=300)
    """How much an obstacle weakens the receiver's straight path to the surface."""


class SceneMotion(Settings):
    """The receiver starts at `rx`, and walks in straight lines from waypoint to waypoint."""

    waypoints: tuple[SceneWaypoint, ...] = Field(min_length=1, max_length=MOST_WAYPOINTS)
    repeat: bool = False
    """Start again from `rx` on reaching the last waypoint. By default the receiver stays there."""

    @field_validator("waypoints")
    @classmethod
    def _in_order(cls, waypoints: Sequence[SceneWaypoint]) -> Sequence[SceneWaypoint]:
        check_order(waypoint.reading for waypoint in waypoints)
        return waypoints


class SceneWalk:
    def __init__(self, start: Point, motion: SceneMotion) -> None:
        corners = [start]
        for waypoint in motion.waypoints:
            corners.append(waypoint.position_m or corners[-1])
        self._corners = np.array(corners, float)
        legs = np.linalg.norm(np.diff(self._corners, axis=0), axis=1)
        self._gone_m = np.concatenate([[0], np.cumsum(legs)])
        if (length := self._gone_m[-1]) > _LONGEST_M:
            raise field_error(
                "motion", f"the walk is {length:.0f} m long; keep it within {_LONGEST_M} m"
            )
        stops = [
            waypoint.model_dump(exclude_none=True, exclude={"position_m"}) | {"gone_m": gone}
            for waypoint, gone in zip(motion.waypoints, self._gone_m[1:], strict=True)
        ]
        self._timetable = Timetable({"gone_m": 0, "blockage_db": 0}, stops, motion.repeat)
        steps = int(length / _STEP_M) + 1
        self._step_m = length / steps or _STEP_M
        #: The points to trace, evenly spaced along the way.
        self.points = self._positions(np.linspace(0, length, steps + 1))

    def after(self, readings: int) -> tuple[Floats, int, float]:
        """The receiver's position, the number of the nearest traced point, and the blockage."""
        now = self._timetable.after(readings)
        nearest = round(now["gone_m"] / self._step_m)
        return self._positions(now["gone_m"]), nearest, now["blockage_db"]

    def _positions(self, gone_m: float | Floats) -> Floats:
        return np.array([np.interp(gone_m, self._gone_m, each) for each in self._corners.T]).T
