"""A coverage map: what a surface adds at each spot of a level plane."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import Field

from risctl.errors import InputError, StorageError
from risctl.oracle import ChannelOracle, Floats, in_decibels, power
from risctl.patterns import Pattern, parse_pattern
from risctl.physics.mnt import MntModel
from risctl.plots import require_matplotlib
from risctl.settings import Settings, blame, field_error, parse

from ..impairments import Impairments
from .best_patterns import best_patterns
from .oracle import RayTracedOracle, RayTracedSettings
from .placement import Coordinate
from .site import Reception, TracedSite

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_SPOTS = 10_000
_SPOTS_AT_ONCE = 250
_Count = Annotated[int, Field(ge=1)]


@dataclass(frozen=True, eq=False)
class CoverageMap:
    """Gains in dB, with a row for each y and a column for each x.

    A gain is NaN inside a wall, and −400 dB where no path leads.
    """

    x_m: Floats
    y_m: Floats
    height_m: float
    frequency_hz: float
    #: With no surface.
    without_db: Floats
    #: With `pattern`.
    pattern_db: Floats
    #: With the best pattern for each spot.
    best_db: Floats
    pattern: Pattern
    #: The floor plan at this height: by line, end, and x or y.
    walls_m: Floats
    #: The outer edges of the spots: left, right, bottom and top.
    extent_m: Floats
    surface_m: Floats
    tx_m: Floats
    rx_m: Floats

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """The three maps over the floor plan. The path ends in .png, .svg or .pdf."""
        require_matplotlib(path)
        from .floor_plan import draw_coverage

        return draw_coverage(self.arrays(), path)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write all fields to a NumPy .npz file."""
        try:
            with open(path, "wb") as file:
                np.savez_compressed(file, **self.arrays())
        except OSError as error:
            raise StorageError(f"cannot write {path}: {error.strerror}; check the path") from None

    def arrays(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}


class _Plane(Settings):
    x_m: tuple[Coordinate, Coordinate]
    y_m: tuple[Coordinate, Coordinate]
    height_m: Coordinate
    spots: tuple[_Count, _Count]

    def centres(self) -> tuple[Floats, Floats]:
        """The x and the y of the middles of equal cells."""
        if self.spots[0] * self.spots[1] > _MOST_SPOTS:
            raise field_error("spots", f"a map has at most {_MOST_SPOTS} in all; use fewer")
        centres = []
        for key, count in zip(("x_m", "y_m"), self.spots, strict=True):
            low, high = getattr(self, key)
            if low >= high:
                raise field_error(key, f"{low:g} to {high:g} is empty; give a rising range")
            centres.append(low + (np.arange(count) + 0.5) * (high - low) / count)
        return centres[0], centres[1]


def coverage_map(
    room: ChannelOracle,
    pattern: object = None,
    *,
    x_m: Sequence[float] | None = None,
    y_m: Sequence[float] | None = None,
    height_m: float | None = None,
    spots: Sequence[int] = (50, 50),
) -> CoverageMap:
    """Put the first receiver of a `raytraced` oracle on each spot, at the middle of the band.

    By default the pattern is the best one for that receiver's own position, the plane is at its
    height, and the ranges of x and y span the scene. `spots` counts along x, then along y.
    """
    if not isinstance(room, RayTracedOracle):
        raise InputError("a coverage map needs a scene; use an oracle of the kind 'raytraced'")
    settings = _at_one_frequency(room)
    rx = settings.receivers()[0]
    own = settings.site(settings.survey())
    lowest, highest = own.trace.bounds.tolist()
    given = {
        "x_m": (lowest[0], highest[0]) if x_m is None else x_m,
        "y_m": (lowest[1], highest[1]) if y_m is None else y_m,
        "height_m": rx.position_m[2] if height_m is None else height_m,
        "spots": spots,
    }
    plane = parse(_Plane, given)
    x, y = plane.centres()
    if pattern is None:
        states = best_patterns(_model(settings, own, [own.reception(0, rx)]))[0][0]
    else:
        with blame("pattern"):
            states = parse_pattern(pattern, room.elements, room.shape)

    points = np.stack(np.meshgrid(x, y, plane.height_m), axis=-1).reshape(-1, 3)
    site = settings.site(replace(settings.survey(points), plan_height_m=plane.height_m))
    free = np.flatnonzero(~(site.shut_in | site.touching))
    levels = np.full((3, len(points)), np.nan)
    for first in range(0, len(free), _SPOTS_AT_ONCE):
        batch = free[first : first + _SPOTS_AT_ONCE]
        levels[:, batch] = in_decibels(_gains(settings, site, batch.tolist(), states))
    without_db, pattern_db, best_db = levels.reshape(3, len(y), len(x))
    return CoverageMap(
        x_m=x,
        y_m=y,
        height_m=plane.height_m,
        frequency_hz=float(np.mean(room.frequencies_hz)),
        without_db=without_db,
        pattern_db=pattern_db,
        best_db=best_db,
        pattern=states,
        walls_m=site.trace.walls,
        extent_m=np.array([*plane.x_m, *plane.y_m]),
        surface_m=np.array(settings.surface.position_m),
        tx_m=np.array(settings.tx.position_m),
        rx_m=np.array(rx.position_m),
    )


def _at_one_frequency(room: RayTracedOracle) -> RayTracedSettings:
    band = dict.fromkeys(("start_hz", "stop_hz", "points"))
    middle = {"frequency_hz": float(np.mean(room.frequencies_hz))}
    return room.settings.model_copy(update=band | middle)


def _model(settings: RayTracedSettings, site: TracedSite, receptions: list[Reception]) -> MntModel:
    channel = site.channel(receptions)
    return Impairments.of(channel, settings.dead_elements, None).models(channel)[0]


def _gains(
    settings: RayTracedSettings, site: TracedSite, spots: list[int], pattern: Pattern
) -> Floats:
    """A row each with no surface, with the pattern, and with the best patterns."""
    receptions = [site.reception(spot, settings.receivers()[0]) for spot in spots]
    without = power(np.concatenate([each.direct for each in receptions]))
    model = _model(settings, site, receptions)
    with_pattern = power(model.channel(pattern)[:, 0])
    return np.array([without, with_pattern, np.maximum(best_patterns(model)[1], with_pattern)])
