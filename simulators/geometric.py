"""The `geometric` oracle kind: a planar surface in an open room, with antennas that can move."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, WrapValidator, model_validator

from risctl import limits
from risctl.errors import InputError
from risctl.oracle import ChannelOracle, Floats
from risctl.physics.geometry import LIGHT_M_PER_S, check_pitch
from risctl.physics.sweep import Sweep
from risctl.places import Geometry, Pitch, Place
from risctl.settings import RadioHertz, field_error, parse

from .channel import Channel
from .hall import DIFFUSE_POINTS, Hall, draw_scatterers, gaussian
from .loads import loads_at
from .noise import SeekableNoise
from .simulated import MOST_ANTENNAS, SimulatedOracle, SimulatedSettings
from .waypoints import ReceiverMotion, Trajectory

_FREQUENCY_HZ = 5.53e9
_WIDEST_DEFAULT_PITCH_M = 100


def _places(value: Any, _: Any) -> Place | tuple[Place, ...]:
    """Without this, one mistake would be reported for both sides of the union."""
    if not isinstance(value, list | tuple):
        return parse(Place, value)
    if not 1 <= len(value) <= MOST_ANTENNAS:
        raise InputError(f"there are {len(value)} places; list 1 to {MOST_ANTENNAS}")
    return tuple(parse(Place, place, (index,)) for index, place in enumerate(value))


def _real_or_pair(value: object) -> object:
    if isinstance(value, int | float | complex):
        return value.real, value.imag
    if isinstance(value, list | tuple):
        return value
    raise InputError("give a number, or [re, im]")


_Part = Annotated[float, Field(ge=-100, le=100)]


class GeometricSettings(SimulatedSettings, Sweep):
    """A room with a line of sight. With no frequency key, it is simulated at 5.53 GHz."""

    inline = True

    kind: Literal["geometric"] = "geometric"
    rows: int = Field(16, ge=1, le=limits.SIMULATED_ELEMENTS)
    columns: int = Field(16, ge=1, le=limits.SIMULATED_ELEMENTS)
    pitch_m: Pitch | None = None
    """Between elements: across, then down. By default half a wavelength at the band's middle."""
    frequency_hz: RadioHertz | None = None
    start_hz: RadioHertz | None = None
    stop_hz: RadioHertz | None = None
    tx: Place = Place(azimuth_deg=-30, distance_m=1.5)
    rx: Annotated[Place | tuple[Place, ...], WrapValidator(_places)] = Place(
        azimuth_deg=10, distance_m=3
    )
    """A place, or a list of them with a link for each."""
    rician_db: float = Field(10, ge=-60, le=300)
    """The power of each antenna's line of sight to the surface, over that of its other paths."""
    echoes: int = Field(4, ge=0, le=100)
    """The number of strong reflections from the walls."""
    diffuse_share: float = Field(0.3, ge=0, le=1)
    """The share of the other paths' power that is diffuse scatter, not echoes."""
    room_m: float = Field(10, ge=0.01, le=1e4)
    """The distance from the surface to the farthest wall."""
    coupling: float = Field(0.5, ge=0, le=1)
    """The mutual impedance between elements, as a share of that between isotropic radiators."""
    element_spread: float = Field(0.1, ge=0, le=1)
    """The standard deviation of the elements' complex gains, whose mean is 1."""
    common_reflection: Annotated[tuple[_Part, _Part], BeforeValidator(_real_or_pair)] = (0, 0)
    """[re, im] of a reflection that adds to both of `loads`, and takes no part in the coupling."""
    direct_path_db: float | None = Field(0, ge=-60, le=60)
    """The path from antenna to antenna, over the mean of all other paths."""
    motion: ReceiverMotion | None = None
    """The way of the first receiver."""

    @model_validator(mode="before")
    @classmethod
    def _default_frequency(cls, data: Any) -> Any:
        if isinstance(data, Mapping) and all(data.get(key) is None for key in Sweep.model_fields):
            return {**data, "frequency_hz": _FREQUENCY_HZ}
        return data

    @model_validator(mode="after")
    def _feasible(self) -> Self:
        elements, axis = self.rows * self.columns, self._axis()
        if elements > limits.SIMULATED_ELEMENTS:
            raise field_error(
                "columns",
                f"{self.rows} × {self.columns} is more than {limits.SIMULATED_ELEMENTS} elements; "
                "use fewer rows or columns",
            )
        entries = elements * (elements + DIFFUSE_POINTS + self.echoes)
        most = min(limits.MODEL_ENTRIES // entries, limits.POINTS // len(self._receivers()))
        if len(axis) > most:
            raise field_error("points", f"at most {most} fit here; use fewer, or fewer elements")
        check_pitch(self._pitch(), axis.mean())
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
        return Hall(
            (self.rows, self.columns),
            self._pitch(),
            self._axis(),
            loads=loads_at(self.loads, self._axis()),
            coupling=self.coupling,
            common_reflection=complex(*self.common_reflection),
            element_gains=1 + self.element_spread * gaussian(rng, self.rows * self.columns),
            scatterers=scatterers,
            rician_db=self.rician_db,
        )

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

    def _axis(self) -> Floats:
        axis = self.frequencies()
        assert axis is not None  # _default_frequency saw to it
        return axis

    def _pitch(self) -> Pitch:
        half_wave = min(LIGHT_M_PER_S / float(self._axis().mean()) / 2, _WIDEST_DEFAULT_PITCH_M)
        return self.pitch_m or (half_wave, half_wave)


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
