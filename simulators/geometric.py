"""The `geometric` oracle kind: a planar surface in an open room, with antennas that can move."""

from dataclasses import replace
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, WrapValidator, model_validator

from risctl.oracle import ChannelOracle
from risctl.places import Geometry, Place
from risctl.settings import field_error, parse

from .channel import Channel
from .hall import DIFFUSE_POINTS, Hall, draw_scatterers
from .noise import SeekableNoise
from .planar import PlanarSettings, one_or_several
from .simulated import SimulatedOracle
from .waypoints import ReceiverMotion, Trajectory

_PLACES = WrapValidator(lambda value, _: one_or_several(Place, value))


class GeometricSettings(PlanarSettings):
    """A room with a line of sight. With no frequency key, it is simulated at 5.53 GHz."""

    inline = True

    kind: Literal["geometric"] = "geometric"
    tx: Place = Place(azimuth_deg=-30, distance_m=1.5)
    rx: Annotated[Place | tuple[Place, ...], _PLACES] = Place(azimuth_deg=10, distance_m=3)
    """A place, or a list of them with a link for each."""
    rician_db: float = Field(10, ge=-60, le=300)
    """The power of each antenna's line of sight to the surface, over that of its other paths."""
    echoes: int = Field(4, ge=0, le=100)
    """The number of strong reflections from the walls."""
    diffuse_share: float = Field(0.3, ge=0, le=1)
    """The share of the other paths' power that is diffuse scatter, not echoes."""
    room_m: float = Field(10, ge=0.01, le=1e4)
    """The distance from the surface to the farthest wall."""
    direct_path_db: float | None = Field(0, ge=-60, le=60)
    """The path from antenna to antenna, over the mean of all other paths."""
    motion: ReceiverMotion | None = None
    """The way of the first receiver."""

    @model_validator(mode="after")
    def _feasible(self) -> Self:
        self._check_size(len(self._receivers()), DIFFUSE_POINTS + self.echoes)
        if self.motion and self.motion.changes_distance and not self._receivers()[0].distance_m:
            raise field_error("rx", "needs a distance_m to start from, as a waypoint has one")
        return self

    def geometry(self) -> Geometry:
        return Geometry(pitch_m=self._pitch(), tx=self.tx, rx=self._receivers()[0])

    def trajectory(self) -> Trajectory | None:
        return Trajectory(self._receivers()[0], self.motion) if self.motion else None

    def hall(self) -> Hall:
        rng = np.random.default_rng(self.seed)
        scatterers = draw_scatterers(rng, self.echoes, self.diffuse_share, self.room_m)
        return self._hall(rng, scatterers, self.rician_db)

    def channel(self, hall: Hall | None = None) -> Channel:
        """Passing an earlier `hall()` saves drawing it again."""
        room = hall or self.hall()
        tx, receivers = room.antenna(self.tx), [room.antenna(rx) for rx in self._receivers()]
        channel = replace(room.channel(tx, receivers), facts={"pitch_m": list(self._pitch())})
        if not (trajectory := self.trajectory()):
            return channel

        def after(readings: int) -> Channel:
            return room.channel(tx, [room.antenna(*trajectory.after(readings)), *receivers[1:]])

        return replace(channel, after=after)

    def moved(self, tx: Place | None, rx: Place | None) -> Self:
        """A copy with these places. Placing the first receiver ends its motion."""
        keys: dict[str, Any] = {} if tx is None else {"tx": parse(Place, tx, ("tx",))}
        if rx is not None:
            first, others = parse(Place, rx, ("rx",)), self._receivers()[1:]
            keys |= {"rx": (first, *others) if others else first, "motion": None}
        return self.model_copy(update=keys)

    def build(self) -> ChannelOracle:
        return GeometricOracle(self)

    def _receivers(self) -> tuple[Place, ...]:
        return (self.rx,) if isinstance(self.rx, Place) else self.rx


class GeometricOracle(SimulatedOracle):
    """A move leaves the walls, the coupling, and the levels of noise and direct path alone."""

    _settings: GeometricSettings

    def __init__(self, settings: GeometricSettings) -> None:
        self._hall = settings.hall()
        self._trajectory = settings.trajectory()
        super().__init__(settings, settings.channel(self._hall), SeekableNoise)

    @property
    def geometry(self) -> Geometry:  # type: ignore[override]
        """As at the next reading."""
        settings = self._settings
        if settings.motion and self._trajectory:
            settings = settings.moved(None, self._trajectory.after(self._clock)[0])
        return settings.geometry()

    def move_antennas(self, tx: Place | None = None, rx: Place | None = None) -> None:
        settings = self._settings.moved(tx, rx)
        self._enter(settings.channel(self._hall))
        self._settings = settings
