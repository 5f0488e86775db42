"""A surface and its antennas in a scene: which points to trace, and the channel between them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from risctl.oracle import Floats
from risctl.physics.mnt import Matrix
from risctl.settings import field_error

from ..channel import Channel
from ..hall import Antenna, Hall
from .fields import ImageFields
from .placement import SceneAntenna, SurfaceMount, written
from .trace import Survey
from .tracer import SceneTracer

_SURFACE, _TX = 0, 1  # the sources. The first target is the transmitter, and the spots follow.
_FIRST_SPOT = 3  # among the sources and the targets together


@dataclass(frozen=True, eq=False)
class Reception:
    """What reaches a receiver: its paths to the elements, and the sum of those that miss them."""

    antenna: Antenna
    direct: Matrix


def survey_of(
    surface: SurfaceMount, tx: SceneAntenna, spots: Floats, reflections: int, rays: int
) -> Survey:
    """The spots are where receivers are to stand."""
    sources = np.array([surface.position_m, tx.position_m], float).tolist()
    return Survey(sources, [sources[_TX], *spots.tolist()], reflections, rays)


class TracedSite:
    """Joins the trace of a `survey_of` to the elements of a hall that has no scatterers."""

    def __init__(
        self, tracer: SceneTracer, survey: Survey, tx: SceneAntenna, fields: ImageFields, hall: Hall
    ) -> None:
        (trace,) = tracer.traces([survey])
        self.trace = trace
        self.scene_digest = tracer.scene.digest
        self.spots = np.array(survey.targets[1:])
        #: For each spot, whether it is inside a wall or another closed body.
        self.shut_in = trace.shut_in[_FIRST_SPOT:]
        self.touching = trace.touching[_FIRST_SPOT:]
        self._tx = tx
        self._fields = fields
        self._hall = hall
        for source, key in enumerate(("surface", "tx")):
            _check_free(key, survey.sources[source], trace.touching[source], trace.shut_in[source])
        position = np.array(tx.position_m)
        waves = fields.on_elements(trace.paths(_SURFACE, 0), tx, position, position)
        _check_reached("tx", position, waves)
        self._incident = hall.antenna_with(position, waves)

    def check_receiver(self, spot: int, rx: SceneAntenna) -> None:
        _check_free("rx", self.spots[spot], self.touching[spot], self.shut_in[spot])
        _check_reached("rx", self.spots[spot], self.reception(spot, rx).antenna.paths)

    def check_walk(self, first_spot: int) -> None:
        for spot in range(first_spot, len(self.spots)):
            _check_free("motion", self.spots[spot], False, self.shut_in[spot])

    def reception(
        self, spot: int, rx: SceneAntenna, position: Floats | None = None, blockage_db: float = 0
    ) -> Reception:
        """Of a receiver on this spot, or at a position close to it."""
        traced = self.spots[spot]
        here = traced if position is None else position
        from_surface = self.trace.paths(_SURFACE, 1 + spot)
        waves = self._fields.on_elements(from_surface, rx, here, traced, blockage_db)
        direct = self._fields.direct(self.trace.paths(_TX, 1 + spot), self._tx, rx, here, traced)
        return Reception(self._hall.antenna_with(here, waves), direct)

    def channel(self, receptions: Sequence[Reception]) -> Channel:
        channel = self._hall.channel(self._incident, [each.antenna for each in receptions])
        directs = np.array([each.direct for each in receptions]).T
        models = [
            replace(model, s_rt=model.s_rt + direct[:, None])
            for model, direct in zip(channel.models, directs, strict=True)
        ]
        return replace(channel, models=models)


def _check_free(key: str, point: Sequence[float] | Floats, touching: bool, shut_in: bool) -> None:
    if touching:
        raise field_error(
            key, f"{written(point)} is in a wall or another face; move it at least 1 cm clear"
        )
    if shut_in:
        raise field_error(
            key, f"{written(point)} is inside a wall or another closed body; move it into the open"
        )


def _check_reached(key: str, point: Floats, waves: Matrix) -> None:
    if not waves.any():
        raise field_error(
            key,
            f"no path leads from {written(point)} to the front of the surface, so one of them may "
            "be inside a wall; move it, or raise `reflections` or `rays`",
        )
