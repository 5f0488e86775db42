"""The `raytraced` oracle kind: a planar surface in a scene that Sionna RT traces."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    Field,
    TypeAdapter,
    ValidationInfo,
    WrapValidator,
    field_validator,
    model_validator,
)

from risctl.errors import InputError, InstrumentError
from risctl.oracle import ChannelOracle, Floats, Reading
from risctl.patterns import Pattern
from risctl.physics.geometry import Grid, wavenumbers
from risctl.physics.links import matrix_links
from risctl.places import Geometry, Place
from risctl.settings import ConfigPath, blame, field_error, parse, unknown

from ..channel import Channel
from ..noise import SeekableNoise
from ..planar import PlanarSettings, one_or_several
from ..simulated import SimulatedOracle
from .cache import default_folder
from .fields import ImageFields
from .placement import Point, SceneAntenna, SurfaceMount, written
from .scenes import FREE_SPACE, SHIPPED, SUFFIXES, read_scene
from .site import TracedSite, survey_of
from .trace import Survey
from .tracer import SceneTracer
from .walk import SceneMotion, SceneWalk

_ANTENNAS = WrapValidator(lambda value, _: one_or_several(SceneAntenna, value))
_CLOSEST_M = 0.02  # Sionna drops a path that is shorter than a centimetre


class RayTracedSettings(PlanarSettings):
    """A surface in a scene. It can name files and it fills a cache, so no request may create it."""

    kind: Literal["raytraced"] = "raytraced"
    scene: str
    """One that Sionna RT ships, "free_space", or the path of a Mitsuba .xml, an .obj or a .ply."""
    material: str | None = Field(None, pattern=r"^\w{1,40}$")
    """The ITU material, such as "concrete", of the shapes that have no radio material."""
    thickness_m: float = Field(0.1, ge=1e-4, le=10)
    """The thickness of the wall that each face of those shapes stands for."""
    surface: SurfaceMount
    tx: SceneAntenna
    rx: Annotated[SceneAntenna | tuple[SceneAntenna, ...], _ANTENNAS]
    """An antenna, or a list of them with a link for each."""
    motion: SceneMotion | None = None
    """The way of the first receiver."""
    reflections: int = Field(3, ge=0, le=6)
    """The most walls that a path may bounce off or pass through."""
    rays: int = Field(10_000, ge=1000, le=1_000_000)
    """The rays that search for paths from each source. Small or distant faces need more."""
    cache: ConfigPath | None = None
    """The folder for traces. By default RISCTL_CACHE, or else ~/.cache/risctl."""

    @field_validator("scene", mode="before")
    @classmethod
    def _name_or_path(cls, scene: object, info: ValidationInfo) -> object:
        if not isinstance(scene, str | Path) or scene in (FREE_SPACE, *SHIPPED):
            return scene
        path = str(scene).replace("\\", "/")
        if not path.lower().endswith(SUFFIXES):
            raise InputError(
                f"{unknown('scene', scene, (FREE_SPACE, *SHIPPED))}, or give the path of a file "
                f"that ends in {', '.join(SUFFIXES)}"
            )
        return str(TypeAdapter(ConfigPath).validate_python(path, context=info.context))

    @model_validator(mode="after")
    def _feasible(self) -> Self:
        self._check_size(len(self.receivers()))
        for key, antennas in (("tx", [self.tx]), ("rx", self.receivers())):
            for antenna in antennas:
                self._check_in_front(key, antenna.position_m)
                if antenna.aim_m and antenna.gain_dbi is None:
                    raise field_error(key, "a dipole cannot be aimed; add gain_dbi, or drop aim_m")
                if antenna.aim_m == antenna.position_m:
                    raise field_error(key, "is aimed at itself; give another aim_m")
        if any(
            math.dist(rx.position_m, self.tx.position_m) < _CLOSEST_M for rx in self.receivers()
        ):
            raise field_error("rx", "is where the transmitter is; move them apart")
        for waypoint in self.motion.waypoints if self.motion else ():
            if waypoint.position_m:
                self._check_in_front("motion", waypoint.position_m)
        self.walk()  # refuses one that is too long
        return self

    def _check_in_front(self, key: str, position_m: Point) -> None:
        if self.surface.distance_ahead(position_m) < _CLOSEST_M:
            raise field_error(
                key,
                f"{written(position_m)} is behind the board or level with it; move it to the "
                f"front, or turn surface.facing, which is {written(self.surface.facing)}",
            )

    def receivers(self) -> tuple[SceneAntenna, ...]:
        return (self.rx,) if isinstance(self.rx, SceneAntenna) else self.rx

    def walk(self) -> SceneWalk | None:
        return SceneWalk(self.receivers()[0].position_m, self.motion) if self.motion else None

    def geometry(self) -> Geometry:
        tx = self.surface.place_of(self.tx.position_m)
        rx = self.surface.place_of(self.receivers()[0].position_m)
        return Geometry(pitch_m=self._pitch(), tx=tx, rx=rx)

    def tracer(self) -> SceneTracer:
        with blame("scene"):
            scene = read_scene(self.scene, self.material, self.thickness_m)
        return SceneTracer(scene, float(self._axis().mean()), self.cache or default_folder())

    def survey(self, spots: Floats | None = None) -> Survey:
        """By default the spots are the receivers, and then the points of the walk."""
        if spots is None:
            spots = np.array([rx.position_m for rx in self.receivers()], float)
            if walk := self.walk():
                spots = np.concatenate([spots, walk.points])
        return survey_of(self.surface, self.tx, spots, self.reflections, self.rays)

    def site(self, survey: Survey) -> TracedSite:
        grid = Grid((self.rows, self.columns), self._pitch())
        fields = ImageFields(self.surface, grid, wavenumbers(self._axis()))
        hall = self._hall(np.random.default_rng(self.seed))
        return TracedSite(self.tracer(), survey, self.tx, fields, hall)

    def channel(self) -> Channel:
        site = self.site(self.survey())
        receivers = self.receivers()
        for spot, rx in enumerate(receivers):
            site.check_receiver(spot, rx)
        still = [site.reception(spot, rx) for spot, rx in enumerate(receivers)]
        facts = {"pitch_m": list(self._pitch()), "scene_digest": site.scene_digest}
        channel = replace(site.channel(still), facts=facts)
        if not (walk := self.walk()):
            return channel
        site.check_walk(len(receivers))

        def after(readings: int) -> Channel:
            position, point, blockage_db = walk.after(readings)
            first = site.reception(len(receivers) + point, receivers[0], position, blockage_db)
            return site.channel([first, *still[1:]])

        return replace(channel, after=after)

    def moved(self, tx: Place | None, rx: Place | None) -> Self:
        """A copy with these places. Placing the first receiver ends its motion."""
        keys: dict[str, Any] = dict(self)
        if tx is not None:
            keys["tx"] = self._placed(self.tx, parse(Place, tx, ("tx",)))
        if rx is not None:
            first, *others = self.receivers()
            placed = self._placed(first, parse(Place, rx, ("rx",)))
            keys["rx"] = (placed, *others) if others else placed
            keys["motion"] = None
        return parse(type(self), keys)

    def _placed(self, antenna: SceneAntenna, place: Place) -> dict[str, Any]:
        """A scene has no "far away", so a place without a distance keeps the present one."""
        distance_m = math.dist(antenna.position_m, self.surface.position_m)
        return dict(antenna) | {"position_m": self.surface.position_of(place, distance_m)}

    def build(self) -> ChannelOracle:
        return RayTracedOracle(self)

    def stand_in(self) -> ChannelOracle:
        return _Untraced(self, self._axis())


class RayTracedOracle(SimulatedOracle):
    """A move traces the scene again. It leaves the elements and the level of the noise alone."""

    _settings: RayTracedSettings

    def __init__(self, settings: RayTracedSettings) -> None:
        self._walk = settings.walk()
        super().__init__(settings, settings.channel(), SeekableNoise)

    @property
    def settings(self) -> RayTracedSettings:
        """With the antennas where they have been moved to."""
        return self._settings

    @property
    def geometry(self) -> Geometry:  # type: ignore[override]
        """As at the next reading."""
        settings = self._settings
        if not (settings.motion and self._walk):
            return settings.geometry()
        rx = settings.surface.place_of(self._walk.after(self._clock)[0])
        return settings.geometry().model_copy(update={"rx": rx})

    def move_antennas(self, tx: Place | None = None, rx: Place | None = None) -> None:
        settings = self._settings.moved(tx, rx)
        self._enter(settings.channel())
        self._settings = settings


class _Untraced(ChannelOracle):
    """What the keys alone say about a room."""

    def __init__(self, settings: RayTracedSettings, frequencies_hz: Floats) -> None:
        self.elements = settings.rows * settings.columns
        self.rows = settings.rows
        self.frequencies_hz = frequencies_hz.tolist()
        self.links = matrix_links(len(settings.receivers()), 1)
        self.magnitude_only = settings.magnitude_only
        self.geometry = settings.geometry()

    def measure(self, pattern: Pattern) -> Reading:
        raise InstrumentError("the room has not been traced; the oracle's status says why")
