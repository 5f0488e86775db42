"""What is asked of the ray tracer, and what it finds."""

from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np
import numpy.typing as npt

from risctl.oracle import Flags, Floats
from risctl.physics.mnt import Matrix


@dataclass(frozen=True)
class Survey:
    """Asks for the paths from each source to each target. Both are lists of [x, y, z]."""

    sources: list[list[float]]
    targets: list[list[float]]
    reflections: int
    rays: int
    #: The height at which to cut the scene for a floor plan, if one is wanted.
    plan_height_m: float | None = None


@dataclass(frozen=True, eq=False)
class ImagePaths:
    """The paths between two points, a row each. Unfolded at its walls, a path is a straight line.

    That line leads from the source to an image of the target. If the target moves by δ, the image
    moves by M δ, where M is the product of the walls' mirror matrices.
    """

    #: The product of the path's coefficients of reflection and transmission.
    coefficients: Matrix
    #: From the source to the image.
    images: Floats
    #: M.
    mirrors: Floats
    #: True for the path that is never reflected.
    straight: Flags


@dataclass(frozen=True, eq=False)
class SceneTrace:
    """The answer to a survey."""

    #: The number of paths, by target and source. The next four fields list them in that order.
    counts: npt.NDArray[np.int64]
    coefficients: Matrix
    images: Floats
    mirrors: Floats
    straight: Flags
    #: For each source, and then each target: whether it is within 5 mm of a face.
    touching: Flags
    #: Likewise, whether it is inside a closed body, apart from the others.
    shut_in: Flags
    #: The lowest and the highest corner of the scene.
    bounds: Floats
    #: The floor plan: by line, end, and x or y.
    walls: Floats

    @classmethod
    def read(cls, path: Path) -> Self:
        with path.open("rb") as file, np.load(file) as arrays:
            return cls(**{field.name: arrays[field.name] for field in fields(cls)})

    def paths(self, source: int, target: int) -> ImagePaths:
        stop = self._stops[target, source]
        rows = slice(stop - self.counts[target, source], stop)
        return ImagePaths(
            self.coefficients[rows], self.images[rows], self.mirrors[rows], self.straight[rows]
        )

    @cached_property
    def _stops(self) -> npt.NDArray[np.int64]:
        return self.counts.cumsum().reshape(self.counts.shape)
